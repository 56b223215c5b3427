"""Mistakes in what the user passed."""


class InputError(Exception):
    """Reported in one line, with exit code 2."""
