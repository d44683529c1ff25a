"""A package, so that it comes before any other `tests` that is installed."""
