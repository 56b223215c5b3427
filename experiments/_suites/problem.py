"""A problem of the user's own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from msgspec.structs import replace

from trego._base.checks import numbers, one_number
from trego._base.privacy import stand_in_for
from trego._base.types import Array
from trego._evaluators.command import fitted
from trego._problem.space import Space
from trego._problem.stored_space import outputs_of, spec_of
from trego._records.problem import ProblemSpec


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem of your own, for `run_suite(suite=[...])` or `--suite file.py:function`.

    Attributes:
        name: What reports call the problem.
        function: It takes a point and returns a number, which is NaN or infinity if it fails.
        bounds: A (low, high) pair for each variable, or scipy's `Bounds`. Or a mapping from names
            to variables, as for `trego.minimize`; the function and `x0` then take dicts.
        best: The best value, if it is known. Otherwise the best that any solver finds is used.
        x0: The point that every solver evaluates first. Without it, the solvers that take a
            starting point use the centre of the box.
        args: Further arguments of `function`, which follow the point.
        maximize: Whether to seek the greatest value, as a truth value for each objective or one
            for all. Solvers then see the values negated.
        integrality: For each variable, whether it takes whole numbers only.
        log_scale: For each variable, whether solvers see its logarithm. Integers stay as they are.
        noisy: Whether two calls at one point may differ.
        outcome_constraints: If m > 0, `function` returns (value, g), with m numbers in g.
            Solvers aim for g <= 0.
        residuals: Whether `function` returns a vector in place of the value, which is then its
            sum of squares. Solvers may ask for either.
        objectives: How many values `function` returns, up to 4. With several, runs are scored by
            the hypervolume of their fronts, and the problem cannot be noisy or have a `best`.
        reference_point: The worst value of each objective that is of interest, from which the
            hypervolume is measured. Without it, one is derived from all the solvers' runs.
        tolerance: A point counts as feasible where g <= tolerance, since many solvers approach
            a constraint from outside.
    """

    name: str
    function: Callable[..., Any]
    bounds: Any
    best: float | None = None
    x0: Any = None
    _: KW_ONLY
    args: Sequence[Any] = ()
    maximize: bool | Sequence[bool] = False
    integrality: Any = False
    log_scale: Any = False
    noisy: bool = False
    outcome_constraints: int = 0
    residuals: bool = False
    objectives: int = 1
    reference_point: Any = None
    tolerance: float = 1e-8

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise ValueError(f"a problem's name must be printable text; got {self.name!r}")
        try:
            for name, value in self._checked().items():
                object.__setattr__(self, name, value)
        except ValueError as error:
            raise ValueError(f"problem {self.name!r}: {error}") from None

    def _checked(self) -> dict[str, object]:
        if not callable(self.function):
            raise ValueError(f"function must be callable; got {self.function!r}")
        spec = self._spec
        best = None if self.best is None else one_number("best", self.best)
        if best is not None and not math.isfinite(best):
            raise ValueError(f"best must be finite, or None; got {self.best!r}")
        if not 0 <= (tolerance := one_number("tolerance", self.tolerance)) < math.inf:
            raise ValueError(f"tolerance must be finite, and 0 or more; got {self.tolerance!r}")
        arrays = {
            name: getattr(spec, name) and np.array(getattr(spec, name))
            for name in ("bounds", "x0", "integrality", "log_scale")
        }
        names = [*self._space.kinds]
        return ({} if spec.variables else arrays) | {
            "function": fitted(self.function, names, spec.dimension, spec.outputs),
            "tolerance": tolerance,
            "best": best,
            "reference_point": self._checked_reference(),
            "maximize": spec.outputs.maximize if self.objectives > 1 else spec.outputs.maximize[0],
            "args": self.args if isinstance(self.args, tuple) else (self.args,),
            "outcome_constraints": spec.outputs.constraints,
        }

    def _checked_reference(self) -> Array | None:
        if (count := self._spec.outputs.objectives) > 1 and self.noisy:
            raise ValueError("noisy needs one objective, as the front of noisy values is luck")
        if count > 1 and self.best is not None:
            raise ValueError("best needs one objective; several may have a reference_point")
        if self.reference_point is None:
            return None
        point = numbers("reference_point", self.reference_point)
        if count == 1 or point.shape != (count,) or not np.isfinite(point).all():
            raise ValueError(
                "reference_point must have a finite number for each of several objectives; "
                f"got {self.reference_point!r} with objectives={count}"
            )
        return point

    @property
    def _code_and_data(self) -> object:
        choices = [getattr(kind, "choices", ()) for kind in self._space.kinds.values()]
        return self.function, self.args, choices

    @cached_property
    def _space(self) -> Space:
        return Space(self.bounds, self.integrality, self.log_scale)

    @cached_property
    def _spec(self) -> ProblemSpec:
        """The problem as solvers get it: an integer has whole bounds, and no log scale."""
        space, bounds = self._space, _whole_bounds(self._space)
        noisy = False if self.noisy is None else self.noisy
        outputs = outputs_of(
            self.maximize, self.objectives, self.outcome_constraints, self.residuals
        )
        spec = spec_of(space, outputs, noisy)
        return replace(
            spec,
            name=self.name,
            variables=tuple(
                replace(each, choices=tuple(map(stand_in_for, each.choices)))
                for each in spec.variables
            ),
            bounds=tuple(map(tuple, bounds.tolist())),
            x0=None if self.x0 is None else tuple(_start(space, bounds, self.x0).tolist()),
            log_scale=tuple((space.is_log & ~space.is_whole).tolist()),
        )


def _whole_bounds(space: Space) -> Array:
    bounds, integers = space.bounds.copy(), space.is_whole
    bounds[integers] = np.column_stack([np.ceil(bounds[:, 0]), np.floor(bounds[:, 1])])[integers]
    for i, (low, high) in enumerate(bounds.tolist()):
        name = [*space.kinds][i] if space.kinds else i
        if low >= high and not space.is_category[i]:
            raise ValueError(
                f"bounds[{name!r}] must hold more than one value; got {space.range_of(i)}"
            )
        if space.is_log[i] and low <= 0:
            raise ValueError(f"log_scale needs bounds[{name!r}] above 0; got {[low, high]}")
    return bounds


def _start(space: Space, bounds: Array, start: Any) -> Array:
    x0 = space.coded("x0", start)
    if not ((bounds[:, 0] <= x0) & (x0 <= bounds[:, 1])).all():
        raise ValueError(f"x0 must be a point within the bounds; got {start}")
    if not space.is_on_grid(x0):
        raise ValueError(
            f"x0 must have whole numbers, or whole steps, where they are due; got {start}"
        )
    return x0
