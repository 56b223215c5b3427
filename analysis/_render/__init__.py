"""Write what the views give as HTML, CSV, LaTeX and text for the terminal."""
