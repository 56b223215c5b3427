"""The suites of problems, one file each. suite.py says what a suite is."""

from .bbob import Bbob
from .suite import Suite

DEFAULT_SUITE: Suite = Bbob()
