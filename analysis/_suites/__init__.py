"""The targets, groups and scores of each suite, in one file each. suite.py has the interface."""

from collections.abc import Mapping

from .basins import Basins
from .bbob import BBOB
from .bbob_boxed import BbobBoxed
from .bbob_constrained import BbobConstrained
from .bbob_largescale import BbobLargescale
from .bbob_mixint import BbobMixint
from .bbob_noisy import BbobNoisy
from .cutest import Cutest
from .listed import ListedProblem, ListedSuite
from .more_wild import MoreWild
from .tuning import Tuning

COCO_SUITES = {
    suite.name: suite
    for suite in (BBOB, BbobNoisy(), BbobMixint(), BbobConstrained(), BbobBoxed(), BbobLargescale())
}
_LISTED = {"more-wild": MoreWild, "basins": Basins, "tuning": Tuning, "cutest": Cutest}


def listed_suite(name: str, problems: Mapping[int, ListedProblem], identity: str) -> ListedSuite:
    """Build a suite of listed problems. It is not a constant, as its targets may depend on runs."""
    return _LISTED.get(name, ListedSuite)(name, problems, identity)
