"""From folders and archives of logs to the hitting times of each solver."""
