"""Mistakes in what the user passed."""


class InputError(ValueError):
    """Reported in one line, with exit code 2."""
