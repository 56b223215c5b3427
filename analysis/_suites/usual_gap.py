"""Listed suites that are scored from a typical value, since their start has no meaning."""

import numpy as np

from .listed import ListedSuite
from .suite import Kind

SIX_TARGETS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # the shares of the usual gap that they leave
_SHARES = {"six": SIX_TARGETS, "fine": tuple(np.geomspace(0.3, 0.001, 26))}


class UsualGapSuite(ListedSuite):
    method = (
        "S(b) is the share of six targets reached within b times n evaluations. They leave 0.3, "
        "0.1, 0.03, 0.01, 0.003 and 0.001 of the usual gap, which is that between the median "
        "value in the box and the best known value."
    )
    kinds = {
        "six": Kind("six targets", "share of the six targets"),
        "fine": Kind("26 targets from 0.3 to 0.001", "share of the 26 targets"),
    }
    shown_kinds = ("six",)
    group_kind = ranking_kind = "six"
    usual_targets = (0.3, 0.1, 0.01, 0.001)
    last_scores = {"S": "six"}

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        return tuple(self.level(function, float(share)) for share in _SHARES[kind])
