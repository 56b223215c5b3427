"""From the codes of a `Space` to the unit cube of the free variables, where the algorithm works.

A log scale is undone on the way into the cube. An integer's values each get a cell of it, and
lie at the cells' centres. Variables that equalities settle are not in the cube. Nor are categories:
there is a cube for each combination of choices, and `choosing` says which one is meant.
"""

import copy

import numpy as np

from .._base.limits import MAX_DIMENSION
from .._base.types import Array, Mask
from .._gp.boxes import from_cube, to_cube
from .equalities import CANNOT_HOLD, Equalities
from .space import Space

_WHOLE = 1e-9  # how near to a whole number a computed one must be
_DIGITS = 1e-14  # relative to a bound: a spreadsheet keeps 15 digits of it
_REACH = 10.0  # in ranges: a point further beyond the bounds says nothing of what lies within


class Variables:
    def __init__(self, space: Space, equalities: Equalities) -> None:
        bounds, integers, logs = space.bounds, space.is_whole, space.is_log
        self.space, self.bounds, self.equalities, self._integers = (
            space,
            bounds,
            equalities,
            integers,
        )
        self._is_count = integers & ~space.has_step  # a told value may lie between two steps
        self._low, self._high = _ranges(bounds, integers, logs, equalities).T.copy()
        is_free = self._low < self._high
        self.categories = np.flatnonzero(is_free & space.is_category)  # as places in x
        self.choice_counts = self._high[self.categories].astype(int) + 1
        self.choices: Array = np.zeros(len(self.categories))
        is_free[self.categories] = False
        self._dependents = None
        if equalities:
            ranges = np.column_stack([self._low, self._high])
            self._dependents = equalities.solved(ranges, integers=integers, logs=logs)
            is_free[self._dependents.places] = False
            corner = self._low.copy()
            corner[self._dependents.places] = self._dependents.values(corner)
            if not equalities.hold(corner):  # an equality had no variable left to solve for
                raise ValueError(CANNOT_HOLD + (", with whole numbers" if integers.any() else ""))
        self._free = np.flatnonzero(is_free)
        self.dimension = len(self._free)
        self.count = self.dimension + len(self.categories)  # of the free variables
        if self.count > MAX_DIMENSION:
            raise ValueError(
                f"bounds may leave at most {MAX_DIMENSION} variables free; got {self.count}"
            )
        self.whole, self._logs = integers[self._free], logs[self._free]  # of the cube's axes
        self.has_integers, self._has_logs = bool(self.whole.any()), bool(self._logs.any())
        self._least, self._most = self._low[self._free], self._high[self._free]
        self.spacings = 1 / self.counts  # from one value to the next, on average; 0 for a real
        self._origin = self._warped(self._least - 0.5 * self.whole)
        self._widths = self._warped(self._most + 0.5 * self.whole) - self._origin
        self._is_plain_box = is_free.all() and not (self.has_integers or self._has_logs)

    def choosing(self, choices: Array) -> "Variables":
        """Return a copy that gives every point these choices, or each point its own row of them."""
        other = copy.copy(self)
        other.choices = choices
        return other

    def to_unit(self, x: Array) -> Array:
        if self._is_plain_box and x.ndim == 1:
            return to_cube(np.ascontiguousarray(x), self._low, self._high)
        return self._from_free(x.take(self._free, axis=-1))

    def to_user(self, point: Array) -> Array:
        """Map points of the cube to codes, exactly on both bounds and never past one."""
        if self._is_plain_box and point.ndim == 1:
            return from_cube(np.ascontiguousarray(point), self._low, self._high)
        x = self._with_fixed(self._to_free(point))
        if dependents := self._dependents:
            places = dependents.places
            values = np.clip(dependents.values(x), self._low[places], self._high[places])
            x[..., places] = np.where(self._integers[places], np.rint(values) + 0.0, values)
        return x

    def snapped(self, points: Array) -> Array:
        """Return the points with each integer moved to the centre of its cell."""
        return self.shifted(points, np.zeros(1))

    def shifted(self, points: Array, counts: Array) -> Array:
        """Return the points with each integer moved by `counts` values, within its bounds."""
        moved = np.clip(self._to_free(points) + counts, self._least, self._most)
        return np.where(self.whole, self._from_free(moved), points)

    @property
    def counts(self) -> Array:
        """The number of values on each axis, which is infinity for a real variable."""
        return np.where(self.whole, self._most - self._least + 1, np.inf)

    @property
    def zero(self) -> Array:
        """The coordinates at which each variable is 0, or infinity where 0 needs no finer steps."""
        return np.where(self.whole | self._logs, np.inf, -self._origin / self._widths)

    @property
    def middle(self) -> Array:
        """The centre of the cube, or the point nearest to it that meets the equalities."""
        centre = np.full(self.dimension, 0.5)
        if not self._dependents:
            return centre
        x = np.where(self._low < self._high, self._low / 2 + self._high / 2, self._low)
        x = self.equalities.nearest(x, self._high - self._low)
        return self.to_unit(np.clip(x, self._low, self._high))

    def margins(self, points: Array) -> Array:
        """Return the dependent variables' margins at each point.

        A margin is negative where its variable is out of bounds, or is an integer with a fraction.
        """
        if not (dependents := self._dependents):
            return np.empty((len(points), 0))
        xs = self._with_fixed(self._to_free(points))
        values, slack, places = dependents.values(xs), dependents.rounding(xs), dependents.places
        fractions = np.abs(values - np.rint(values))[:, self._integers[places]]
        low, high = self._low[places] - slack, self._high[places] + slack
        return np.hstack([values - low, high - values, np.where(fractions > _WHOLE, -fractions, 1)])

    def gap(self, x: Array, other: Array) -> float:
        """Return the largest difference in a variable, as a share of its range on its scale."""
        with np.errstate(all="ignore"):
            ends = np.array([x, other, *self.bounds.T])
            ends[:, self.space.is_log] = np.log(ends[:, self.space.is_log])
            shares = np.abs(ends[0] - ends[1]) / (ends[3] - ends[2])
        shares[self._is_count & (np.rint(x) != other)] = np.inf  # another integer is never near
        shares[is_single_precision(x, other)] = 0.0
        return float(np.nan_to_num(shares, nan=np.inf, posinf=np.inf).max())

    def on_equalities(self, x: Array) -> Array:
        """Return a point near x that meets the equalities with the same integers, if one does."""
        widths = np.where(self._integers, 0.0, self._high - self._low)
        for _ in range(len(x)):
            x = self.equalities.nearest(x, widths)
            widths[(x < self._low) | (x > self._high)] = 0.0  # the others make up for a bound
            x = np.clip(x, self._low, self._high)
        return x

    def between(self, start: Array, end: Array, shares: Array) -> Array:
        """Return the points at these shares of the way from start to end, with integers rounded."""
        xs = start + shares[:, None] * (end - start)
        return np.where(self._integers, np.rint(xs), xs)

    def contains(self, x: Array) -> bool:
        pairs = zip(x.tolist(), self.bounds.tolist(), strict=True)  # quicker than numpy's calls
        return all(low <= value <= high for value, (low, high) in pairs)

    def can_place(self, xs: Array) -> Mask:
        """Return whether a point in or near the cube stands for x, or for each of several.

        None does if x breaks an equality, or has another value of a fixed variable.
        """
        with np.errstate(all="ignore"):
            offsets = np.abs(self._from_free(xs.take(self._free, axis=-1)) - 0.5)
        is_within = (self.bounds[:, 0] <= xs) & (xs <= self.bounds[:, 1])
        is_held = is_within[..., self._low == self._high].all(axis=-1) & self.equalities.hold(xs)
        return np.asarray(is_held & (offsets <= _REACH).all(axis=-1))

    def checked(
        self, name: str, x: Array, *, is_to_be_asked: bool = False, may_be_outside: bool = False
    ) -> Array:
        """Return x after checking its bounds and its integers.

        A bound that a spreadsheet or single precision has rounded is taken as that bound.
        """
        space = self.space
        if not self.contains(x):
            inside = np.clip(x, *self.bounds.T)
            is_rounded = np.isclose(x, inside, rtol=_DIGITS, atol=0)
            is_rounded |= is_single_precision(x, inside)
            x = np.where(is_rounded, inside, x)
            is_wrong = ~np.isfinite(x) if may_be_outside else ~is_rounded
            if is_wrong.any():
                i = int(is_wrong.argmax())
                raise space.refusal(name, x, i, f"lie within its bounds {space.range_of(i)}")
        is_whole = self._integers if is_to_be_asked else self._is_count
        if (is_wrong := is_whole & (x != np.rint(x))).any():
            i = int(is_wrong.argmax())
            rule = f"be a value of {space.range_of(i)}"
            raise space.refusal(
                name, x, i, rule if space.kinds else "be a whole number, by integrality"
            )
        return x

    def nearest(self, x: Array) -> Array:
        """Return the point of the cube that stands for x, even if x is outside the bounds."""
        x = np.clip(x, self._low, self._high)
        if self._dependents:
            x = np.clip(self.equalities.nearest(x, self._high - self._low), self._low, self._high)
        return self.snapped(self.to_unit(x))

    def _warped(self, free: Array) -> Array:
        if not self._has_logs:
            return free
        return np.where(self._logs, np.log(np.where(self._logs, free, 1.0)), free)

    def _from_free(self, free: Array) -> Array:
        return np.asarray((self._warped(free) - self._origin) / self._widths)

    def _to_free(self, point: Array) -> Array:
        free = self._origin + point * self._widths
        if self._has_logs:
            free = np.where(self._logs, np.exp(np.where(self._logs, free, 0.0)), free)
            free = np.where(point <= 0, self._least, np.maximum(free, self._least))
        if self.has_integers:  # adding 0 turns -0 into 0
            free = np.where(self.whole, np.maximum(np.rint(free), self._least) + 0.0, free)
        return np.asarray(np.where(point >= 1, self._most, np.minimum(free, self._most)))

    def _with_fixed(self, free: Array) -> Array:
        if self.dimension == len(self._low):
            return free
        x = np.tile(self._low, (*free.shape[:-1], 1))
        x[..., self._free], x[..., self.categories] = free, self.choices
        return x


def is_single_precision(told: Array, exact: Array) -> Mask:
    """Return whether each coordinate is the exact one, or that one rounded to a float32."""
    with np.errstate(all="ignore"):
        single = exact.astype(np.float32)
    # The float32 may also have been printed, with the fewest digits that tell it apart.
    printed = np.array([float(str(each)) for each in single])
    return np.asarray((told == exact) | (told == single) | (told == printed))


def _ranges(bounds: Array, integers: Mask, logs: Mask, equalities: Equalities) -> Array:
    """Return the least and the greatest value that each variable can take."""
    if (lacks_logarithm := logs & (bounds[:, 0] <= 0)).any():
        i = lacks_logarithm.argmax()
        raise ValueError(f"log_scale needs bounds[{i}] above 0; got {tuple(bounds[i].tolist())}")
    ranges = _whole_ends(bounds, integers, 0.0)
    if (is_empty := ranges[:, 0] > ranges[:, 1]).any():
        i = is_empty.argmax()
        pair = tuple(bounds[i].tolist())
        raise ValueError(f"integrality needs a whole number within bounds[{i}]; got {pair}")
    if equalities:
        ranges = _whole_ends(equalities.narrowed(ranges), integers, _WHOLE)
        if (ranges[:, 0] > ranges[:, 1]).any():
            raise ValueError(f"{CANNOT_HOLD}, with whole numbers")
    return ranges


def _whole_ends(bounds: Array, integers: Mask, slack: float) -> Array:
    inner = np.column_stack([np.ceil(bounds[:, 0] - slack), np.floor(bounds[:, 1] + slack)])
    return np.where(integers[:, None], inner + 0.0, bounds)
