"""Read folders and archives of logs, and find the hitting times of each solver."""
