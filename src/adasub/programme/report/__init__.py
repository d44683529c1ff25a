"""Whether a programme is working, in figures that name nobody. See docs/report.md."""
