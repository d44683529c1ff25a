"""Reading what people write of days and hours: its words, its grammar, and the headings above it."""
