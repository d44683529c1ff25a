"""Where a programme is kept. See docs/store.md."""
