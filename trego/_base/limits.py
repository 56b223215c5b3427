"""Sizes beyond which an exact GP is the wrong tool, and the end of a finite space."""

MAX_DIMENSION = 100
MAX_POINTS = 5_000  # a GP then holds matrices of 200 MB each, and a refit takes seconds


class SpaceExhaustedError(RuntimeError):
    """The bounds and constraints leave no point that has not been asked."""
