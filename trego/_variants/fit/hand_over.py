"""Notice when the residuals tell no more than their sum of squares, whose model is the better."""

import numpy as np

from ..._models.global_residuals import sketched
from ..._problem.history import History

_WATCHED = 4  # local steps, which should halve the sum of squares
_ROUNDING = 1e-9


class HandOver:
    """With fewer independent residuals than variables, Gauss-Newton steps need a perfect fit."""

    def __init__(self) -> None:
        self._has_full_rank = False

    def is_due(self, history: History) -> bool:
        if self._has_full_rank or history.phases.count("local") < _WATCHED:
            return False
        steps = np.flatnonzero(np.array(history.phases) == "local")
        if history.merits.min() < history.merits[: steps[-_WATCHED]].min() / 2:
            return False
        n = history.points.shape[1]
        places = np.flatnonzero(history.is_ordinary & (np.array(history.originals) < 0))
        # Equal values show no rank, and may be a penalty that does not yet stand out.
        places = places[np.sort(np.unique(history.values[places], return_index=True)[1])]
        if len(places := places[: 3 * n + 2 * _WATCHED]) <= _WATCHED + 1:
            return False
        rows = np.array([sketched(history.residuals[place]) for place in places.tolist()])
        changes = (rows[1:] - rows[0]) / (np.abs(rows[1:] - rows[0]).max(axis=1)[:, None] + 1e-300)
        rank, before = (
            int(np.linalg.matrix_rank(own, rtol=_ROUNDING))
            for own in (changes, changes[:-_WATCHED])
        )
        self._has_full_rank = rank >= n
        return before == rank < n  # idle variables lower it too, but then it grows with each step
