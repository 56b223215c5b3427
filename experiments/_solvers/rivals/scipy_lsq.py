"""scipy's `least_squares` with its defaults, which take forward differences of the residuals."""

from typing import Any

from trego._base.types import Array

from ..rival import Rival
from ._scipy import Scaled, restarted


def _once(view: Scaled, start: Array) -> None:
    from scipy.optimize import least_squares

    def residuals(y: Array) -> Any:
        assert view.objective.residuals
        return view.objective.residuals(y * view.scales)

    least_squares(residuals, start / view.scales, bounds=(view.bounds[:, 0], view.bounds[:, 1]))


RIVAL = Rival(restarted(_once), needs_residuals=True)
