"""Mistakes in what the user passed."""


class InputError(ValueError):
    """A mistake in the user's input. `plot-suite` reports it in one line and exits with code 2."""
