"""Sizes beyond which an exact GP is the wrong tool, and the end of a finite space."""

MAX_DIMENSION = 100
MAX_OBJECTIVES = 4  # with more, nearly every point is on the front, and its volume is slow to find
MAX_POINTS = 5_000  # a GP then holds matrices of 200 MB each, and a refit takes seconds
MAX_RESIDUALS = 100_000  # each call's are kept, so 500 calls then take 400 MB


class SpaceExhaustedError(RuntimeError):
    """The bounds and constraints leave no point that has not been asked."""
