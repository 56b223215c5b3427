"""How finely a run tells points apart."""

from dataclasses import dataclass

from .._base.types import Array

_SAME_POINT = 1e-9  # in the max norm of the unit cube
_COARSE = 0.1  # of its range: a variable of this size or more needs no finer steps
_FINEST = 1e-6  # the cube's own coordinates have no more digits


@dataclass(frozen=True)
class Precision:
    """The tolerances of a run: shares of the range, which shrink with |x| if `zero` is given.

    Bounds of ±1e6 often stand for "no bounds", and the range then says nothing of the scale.
    """

    zero: Array | None = None  # where x is 0, in the coordinates of the cube

    def share(self, point: Array) -> float:
        """Return the factor by which a tolerance shrinks at this point."""
        if self.zero is None:
            return 1.0
        pairs = zip(point.tolist(), self.zero.tolist(), strict=True)
        sizes = [abs(x - zero) for x, zero in pairs if 0 < x < 1]  # a bound is exact as it is
        return max(min([_COARSE, *sizes]) / _COARSE, _FINEST)

    def same_point(self, point: Array) -> float:
        """Return the distance up to which another point counts as this one."""
        return _SAME_POINT * self.share(point)
