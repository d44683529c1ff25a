"""The service of a whole workspace: its own pages and API, and each programme under /p/NAME/."""
