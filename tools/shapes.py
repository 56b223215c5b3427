"""The hypervolume that solvers miss after about 80 calls, on pymoo's problems of many shapes.

The best known front is that of a long run of NSGA-II, with all that the solvers found. The
reference point lies 10% beyond its worst ends.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import moocore
import numpy as np

from trego._base.types import Array
from trego._records.store import RunStore
from trego.experiments import Problem, run_suite

from .records import Row, add_save_flag, show

_CALLS, _SOLVERS = 80, ("plus", "optuna-gp", "tpe")
_PROBLEMS: dict[str, tuple[str, dict[str, int]]] = {
    "zdt2": ("concave", {"n_var": 8}),
    "zdt6": ("concave", {"n_var": 4}),
    "wfg4": ("concave", {"n_var": 5, "n_obj": 2, "k": 4}),
    "zdt3": ("broken", {"n_var": 5}),
    "kursawe": ("broken", {}),
    "tnk": ("broken, constrained", {}),
    "dtlz2": ("three objectives", {"n_var": 5, "n_obj": 3}),
    "dtlz7": ("three objectives, broken", {"n_var": 4, "n_obj": 3}),
    "truss2d": ("design, constrained", {}),
    "welded_beam": ("design, constrained", {}),
    "carside": ("design, three objectives, constrained", {}),
}


def _pymoos(name: str) -> Any:
    from pymoo.problems import get_problem

    return get_problem(name, **_PROBLEMS[name][1])


def _evaluate(name: str, x: Array) -> Any:
    with np.errstate(all="ignore"):
        values, gs = _pymoos(name).evaluate(x, return_values_of=["F", "G"])
    return (values, gs) if len(gs) else values


def _long_run(name: str) -> Array:
    """Return the feasible values of 40,000 calls."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    found = []

    def keep(algorithm: Any) -> None:
        found.append(algorithm.opt.get("F")[algorithm.opt.get("CV")[:, 0] <= 0])

    minimize(_pymoos(name), NSGA2(200), ("n_gen", 200), seed=0, callback=keep)
    return np.vstack(found)


def _missed(name: str, out: Path, instances: int) -> dict[str, float]:
    own = _pymoos(name)
    problem = Problem(
        name,
        partial(_evaluate, name),
        np.column_stack(own.bounds()),
        objectives=own.n_obj,
        outcome_constraints=own.n_ieq_constr,
    )
    store = RunStore(
        run_suite(
            suite=[problem],
            solvers=_SOLVERS,
            instances=range(1, instances + 1),
            budget=round(_CALLS / own.n_var),
            out=out / name,
        )
    )
    fronts = {
        solver: [
            run.evaluations.fronts(problem.tolerance).values
            for run in store.stored(solver)
            if run.evaluations
        ]
        for solver in _SOLVERS
    }
    best = moocore.filter_dominated(np.vstack([_long_run(name), *map(np.vstack, fronts.values())]))
    volume = moocore.Hypervolume(best.max(axis=0) + 0.1 * np.ptp(best, axis=0))
    return {
        solver: geometric_mean(1 - volume(front) / volume(best) for front in runs)
        for solver, runs in fronts.items()
    }


def rows(out: Path, instances: int) -> Iterator[Row]:
    missed = {name: _missed(name, out, instances) for name in _PROBLEMS}
    missed["geometric mean"] = {
        s: geometric_mean(own[s] for own in missed.values()) for s in _SOLVERS
    }
    for name, own in missed.items():
        kind = _PROBLEMS[name][0] if name in _PROBLEMS else ""
        yield {"Problem": name, "Front": kind} | {f"`{s}`": f"{own[s]:.3f}" for s in _SOLVERS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="for the runs; it resumes")
    parser.add_argument("--instances", type=int, default=2)
    add_save_flag(parser)
    arguments = parser.parse_args()
    show(list(rows(arguments.out, arguments.instances)), "shapes", arguments.save)


if __name__ == "__main__":
    main()
