"""Which points are good, when values are noisy or constraints are measured."""
