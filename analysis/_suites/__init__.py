"""What a report must know of each suite, one file each. suite.py says what that is."""

from .bbob import BBOB
from .bbob_constrained import BbobConstrained
from .bbob_mixint import BbobMixint
from .bbob_noisy import BbobNoisy

# A listed suite is made from its runs, since its targets may depend on them.
COCO_SUITES = {suite.name: suite for suite in (BBOB, BbobNoisy(), BbobMixint(), BbobConstrained())}
