"""The next cohort: what it takes from the last, and knowing those who come back. See docs/cohorts.md."""
