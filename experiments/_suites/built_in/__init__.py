"""The built-in lists of problems. Each file is the suite of its name, and sets SUITE."""
