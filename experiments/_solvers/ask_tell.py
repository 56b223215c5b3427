"""A class with `ask` and `tell` as a solver. Its constructor gets what it names."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from trego._base.types import Array

from .objective import BudgetSpent, Objective
from .rival import MOST_IDLE_STARTS, cma_options, common_start, plausible, step_size

_GIVEN = (
    "bounds", "lower", "upper", "dimension", "x0", "sigma0", "budget", "seed", "batch",
    "integrality", "noisy", "outcome_constraints", "objectives", "num_workers", "parametrization",
    "inopts",
)  # fmt: skip
_CONSTRAINTS = {"constraints", "outcomes", "g", "constraint_violation"}  # as `tell` may call them


def makes_callables(cls: type) -> bool:
    return any("__call__" in vars(base) for base in cls.__mro__)


def asks_and_tells(found: Any) -> bool:
    """Return whether this makes such an optimizer, and is no solver of four arguments."""
    cls = getattr(found, "func", found)  # of a partial
    with suppress(TypeError, ValueError):
        names = inspect.signature(found).parameters
        if not inspect.isclass(cls):
            return next(iter(names), "") == "parametrization"  # one of nevergrad's families
        has_both = hasattr(cls, "ask") and hasattr(cls, "tell")
        return has_both and not makes_callables(cls) and "objective" not in names
    return False


def ask_tell_solver(
    make: Callable[..., Any], options: Mapping[str, Any], objectives: int
) -> Callable[..., object]:
    """Return the solver. Raise TypeError if the constructor needs something that we lack."""
    signature = inspect.signature(make)
    names = signature.parameters.keys()
    if objectives > 1 and not names & {"objectives", "parametrization"}:
        raise TypeError(f"the problem has {objectives} objectives, so it must take `objectives`")
    extra = {k: v for k, v in options.items() if k not in names and "inopts" in names}
    own = dict(getattr(make, "keywords", {})) | {k: options[k] for k in options.keys() - extra}
    extra = own.pop("inopts", {}) | extra
    wanted = [name for name in _GIVEN if name in names and name not in own]
    try:
        signature.bind(**dict.fromkeys(wanted), **own)
    except TypeError as error:
        raise TypeError(f"{error}; its constructor may take {', '.join(_GIVEN[:-3])}") from None

    def solve(objective: Objective, bounds: Array, budget: int, seed: int) -> object:
        rng, start, idle_starts = np.random.default_rng(seed), common_start(objective, bounds), 0
        while before := objective.remaining:
            given = _arguments(objective, bounds, start, seed, wanted, extra)
            optimizer = make(**{name: given[name] for name in wanted}, **own)
            with suppress(BudgetSpent):
                _drive(optimizer, objective, has_own_size="inopts" in names)
            idle_starts += objective.remaining == before
            if idle_starts > MOST_IDLE_STARTS:
                raise RuntimeError("the solver keeps stopping without an evaluation")
            start, seed = rng.uniform(*plausible(bounds)), int(rng.integers(1, 2**31 - 1))
        return _recommended(optimizer) if objective.noisy else None

    return solve


def _arguments(
    objective: Objective,
    bounds: Array,
    start: Array,
    seed: int,
    wanted: list[str],
    extra: Mapping[str, Any],
) -> dict[str, Any]:
    (lower, upper), size = bounds.T.copy(), objective.batch
    given: dict[str, Any] = {
        "bounds": bounds.copy(), "lower": lower, "upper": upper, "dimension": len(bounds),
        "x0": objective.inside(start), "sigma0": step_size(bounds), "budget": objective.remaining,
        "seed": seed, "batch": size, "num_workers": size, "integrality": objective.integrality,
        "noisy": objective.noisy, "outcome_constraints": objective.outcome_constraints,
        "objectives": objective.objectives,
    }  # fmt: skip
    if "parametrization" in wanted:
        import nevergrad

        given["parametrization"] = array = nevergrad.p.Array(init=start, lower=lower, upper=upper)
        array.random_state = np.random.RandomState(seed)
    if "inopts" in wanted:  # pycma's options
        given["inopts"] = cma_options(objective, bounds, seed) | dict(extra)
    return given


def _drive(optimizer: Any, objective: Objective, has_own_size: bool) -> None:
    """Ask, evaluate and tell, until the budget is spent or the optimizer's `stop` says so."""
    size, stop = objective.batch, getattr(optimizer, "stop", None)
    count = next(iter(inspect.signature(optimizer.ask).parameters.values()), None)
    is_told_count = (
        count is not None
        and count.kind in (count.POSITIONAL_ONLY, count.POSITIONAL_OR_KEYWORD)
        and (count.default is count.empty or (size > 1 and not has_own_size))
    )
    told = list(inspect.signature(optimizer.tell).parameters)
    keyword = min(_CONSTRAINTS.intersection(told), default="")
    tells_one = told[:2] == ["x", "value"]  # a point at a time, though `ask` may give several
    if objective.outcome_constraints and not keyword:
        raise TypeError("the problem has constraints, so `tell` needs an argument `constraints`")
    while objective.remaining and not (callable(stop) and stop()):
        asked = optimizer.ask(size) if is_told_count else optimizer.ask()
        is_one = np.ndim(_point_of(asked)) == 1 and np.ndim(_point_of(_first_of(asked))) == 0
        each = [asked, *(optimizer.ask() for _ in range(size - 1))] if is_one else list(asked)
        if not each:
            return
        outcomes = objective.outcomes_at(map(_point_of, each))
        values, gs = (
            [objective.value_of(own) for own in outcomes],
            [own.constraints for own in outcomes],
        )
        is_together = not is_one and not tells_one
        for x, value, g in (
            [(asked, values, gs)] if is_together else zip(each, values, gs, strict=True)
        ):
            optimizer.tell(x, value, **({keyword: g} if objective.outcome_constraints else {}))


def _point_of(asked: Any) -> Any:
    return getattr(asked, "value", asked)  # nevergrad's candidates hold their points


def _first_of(asked: Any) -> Any:
    return next(iter(_point_of(asked)), [])


def _recommended(optimizer: Any) -> object:
    if hasattr(optimizer, "recommend"):
        return _point_of(optimizer.recommend())
    result = getattr(optimizer, "result", None)
    return result() if callable(result) else getattr(result, "xfavorite", result)
