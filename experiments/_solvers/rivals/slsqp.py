"""SLSQP from scipy, with forward differences."""

import numpy as np

from trego._base.types import Array

from ..rival import Feature, Rival
from ._scipy import Scaled, restarted

_TOLERANCE = 1e-11  # scipy's default stops short of COCO's targets
# With bounds, SLSQP reports convergence at once if the first slope is far above this many times
# the width of the box.
_STEEPEST = 1e3


def slsqp_once(view: Scaled, start: Array) -> None:
    """Run SLSQP once. The gradient at the start sets the scale of f."""
    from scipy.optimize import approx_fprime

    view.remembers = True
    slope = np.abs(approx_fprime(start / view.scales, view.value)).max()
    if np.isfinite(slope):
        view.unit = max(1.0, slope / (_STEEPEST * np.ptp(view.bounds[0])))
    options = {"ftol": _TOLERANCE / view.unit, "maxiter": view.objective.remaining + 1}
    view.minimize("SLSQP", start, options)


RIVAL = Rival(restarted(slsqp_once), supports={Feature.CONSTRAINTS})
