"""What views draw with: panels, styles, labels, tables for reading, and saved figures."""
