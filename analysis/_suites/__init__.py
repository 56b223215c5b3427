"""What a report must know of each suite, one file each. suite.py says what that is."""

from .bbob import BBOB

SUITES = {suite.name: suite for suite in (BBOB,)}
