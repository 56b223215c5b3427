"""The user's box, and the unit cube of its free variables, where the algorithm works."""

from decimal import Decimal
from typing import Any

import numpy as np

from .._base.checks import numbers
from .._base.limits import MAX_DIMENSION
from .._base.types import Array

_COARSEST_ROUNDING = 0.01  # of a range


class Variables:
    def __init__(self, bounds: Any) -> None:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = numbers("bounds", bounds)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
            raise ValueError(
                f"bounds must be a (low, high) pair for each variable; got shape {pairs.shape}"
            )
        self.bounds = pairs
        self._low, self._high = pairs.T.copy()
        with np.errstate(all="ignore"):
            widths = self._high - self._low
        for i in np.flatnonzero(~(np.isfinite(widths) & (widths >= 0))):
            pair = tuple(pairs[i].tolist())
            raise ValueError(f"bounds[{i}] must be finite, with low <= high; got {pair}")
        self._free = np.flatnonzero(widths > 0)
        self._origin, self._end = self._low[self._free], self._high[self._free]
        self._widths = widths[self._free]
        self.dimension = len(self._free)
        if self.dimension > MAX_DIMENSION:
            raise ValueError(
                f"bounds may leave at most {MAX_DIMENSION} variables free; got {self.dimension}"
            )

    def to_unit(self, x: Array) -> Array:
        return np.asarray((x.take(self._free, axis=-1) - self._origin) / self._widths)

    def to_user(self, point: Array) -> Array:
        """Exact on both bounds, and never past one."""
        inside = np.minimum(self._origin + point * self._widths, self._end)
        free: Array = np.where(point >= 1, self._end, inside)
        if self.dimension == len(self._low):
            return free
        x = np.tile(self._low, (*point.shape[:-1], 1))
        x[..., self._free] = free
        return x

    def is_rounding(self, told: Array, asked: Array) -> bool:
        """Whether `told` may be `asked` as typed with fewer digits, or in single precision."""
        exponents = [Decimal(repr(x)).normalize().as_tuple().exponent for x in told.tolist()]
        last_digits = np.maximum(10.0 ** np.array(exponents), 1e-7 * np.abs(told))
        slack = np.minimum(last_digits, _COARSEST_ROUNDING * (self._high - self._low))
        return bool((np.abs(told - asked) <= slack).all())

    def checked(self, name: str, value: Any) -> Array:
        x = np.atleast_1d(numbers(name, value))
        if x.shape != self._low.shape:
            raise ValueError(f"{name} must have shape {self._low.shape}; got {x.shape}")
        inside = (self._low <= x) & (x <= self._high)
        if not inside.all():
            i = int(np.argmin(inside))
            pair = tuple(self.bounds[i].tolist())
            raise ValueError(f"{name}[{i}] must lie within its bounds {pair}; got {x[i]}")
        return x
