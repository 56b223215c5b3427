"""The report: its sections, its files and its page."""
