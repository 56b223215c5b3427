"""Rivals from their own packages, restarted until the budget is spent.

Their settings scale with the box. On [-5, 5] the first step size is 2 and the plausible box is
[-4, 4], as their authors use on BBOB.
"""

import logging
import warnings
from collections.abc import Callable

import numpy as np

from .._trego import Array
from .objective import Objective

_STEP_SHARE = 0.2
_MARGIN_SHARE = 0.1
_MOST_IDLE_STARTS = 20


def cobyqa(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from scipy.optimize import minimize

    def search(start: Array, _: int) -> None:
        options = {"initial_tr_radius": _step_size(bounds), "maxfev": budget}
        minimize(objective, start, method="COBYQA", bounds=bounds, options=options)

    _restart(search, objective, bounds, seed, first=bounds.mean(axis=1))


def bads(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from pybads import BADS

    logging.getLogger("BADS").disabled = True

    def search(start: Array, start_seed: int) -> None:
        options = {
            "display": "off",
            "uncertainty_handling": False,
            "max_fun_evals": budget,
            "random_seed": start_seed,
        }
        BADS(objective, start, *bounds.T, *_plausible(bounds), options=options).optimize()

    _restart(search, objective, bounds, seed, first=bounds.mean(axis=1))


def lq_cma(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    import cma

    def search(_: Array, start_seed: int) -> None:
        rng = np.random.default_rng(start_seed)
        options = {"seed": start_seed, "verbose": -9, "bounds": bounds.T.tolist()}
        cma.fmin_lq_surr2(
            objective,
            lambda: rng.uniform(*_plausible(bounds)),
            _step_size(bounds),
            options,
            restarts=9,
        )

    _restart(search, objective, bounds, seed)


def egobox_trego(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    import egobox

    design_size = 2 * len(bounds) + 4

    def evaluate(xs: Array) -> Array:
        # egobox logs an exception and goes on, so points past the budget get a filler instead.
        return np.array([[objective(x) if objective.remaining else max(objective.fs)] for x in xs])

    def search(_: Array, start_seed: int) -> None:
        egor = egobox.Egor(
            bounds.tolist(),
            gp_config=egobox.GpConfig(corr_spec=egobox.CorrelationSpec.MATERN52),
            n_doe=design_size,
            infill_optimizer=egobox.InfillOptimizer.SLSQP,
            trego=True,
        )
        iterations = max(objective.remaining - design_size, 0)
        egor.minimize(evaluate, max_iters=iterations, seed=start_seed)

    _restart(search, objective, bounds, seed)


def _restart(
    search: Callable[[Array, int], None],
    objective: Objective,
    bounds: Array,
    seed: int,
    first: Array | None = None,
) -> None:
    rng = np.random.default_rng(seed)
    start = rng.uniform(*_plausible(bounds)) if first is None else first
    idle_starts = 0
    while before := objective.remaining:
        try:
            with warnings.catch_warnings(action="ignore"):
                search(start, int(rng.integers(1, 2**31 - 1)))
        except Exception as error:
            if objective.remaining == before:
                raise
            if objective.remaining:
                objective.record_incident(f"restarted after {type(error).__name__}: {error}")
        idle_starts += objective.remaining == before
        if idle_starts > _MOST_IDLE_STARTS:
            raise RuntimeError("the solver keeps stopping without an evaluation")
        start = rng.uniform(*_plausible(bounds))


def _step_size(bounds: Array) -> float:
    return _STEP_SHARE * float(np.ptp(bounds, axis=1).min())


def _plausible(bounds: Array) -> tuple[Array, Array]:
    low, high = bounds.T
    margin = _MARGIN_SHARE * (high - low)
    return low + margin, high - margin
