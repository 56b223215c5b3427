"""How finely a run tells points apart."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array

_SAME_POINT = 1e-9  # in the max norm of the unit cube
_COARSE = 0.1  # of its range: a variable of this size or more needs no finer steps
_FINEST = 1e-6  # the cube's own coordinates have no more digits


@dataclass(frozen=True)
class Precision:
    """Tolerances are shares of the range, or shrink with |x| if `zero` says where x is 0.

    Bounds of ±1e6 often stand for "no bounds", and the range then says nothing of the scale.
    """

    zero: Array | None = None  # in the coordinates of the cube

    def share(self, point: Array) -> float:
        """The factor on a tolerance at this point."""
        if self.zero is None:
            return 1.0
        sizes = np.abs(point - self.zero)[(point > 0) & (point < 1)]  # a bound is exact as it is
        return max(float(sizes.min(initial=_COARSE)) / _COARSE, _FINEST)

    def same_point(self, point: Array) -> float:
        """The gap up to which another point counts as this one."""
        return _SAME_POINT * self.share(point)
