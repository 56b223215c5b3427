"""NOMAD 4, by default with variable neighbourhood search (VNS), as in the paper.

Version 4.6.0 can throw from its VNS step and segfault, so it runs in a process of its own that
asks this one for values. The evaluations stay here.
"""

import os
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from trego._base.types import Array
from trego._evaluators.child import Child, ChildError, ask_parent

from ..objective import Objective
from ..rival import MOST_IDLE_STARTS, Feature, Rival, common_start

_SEED_LIMIT = 10_000  # NOMAD reaches a seed by drawing that many numbers


def nomad(objective: Objective, bounds: Array, budget: int, seed: int, vns: bool = True) -> None:
    rng, start, idle_starts = np.random.default_rng(seed), common_start(objective, bounds), 0
    known: dict[tuple[float, ...], list[float]] = {}  # the value, and then the constraints
    parameters = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * objective.outcome_constraints,  # the progressive barrier
        f"MAX_BB_EVAL {budget}",
        f"VNS_MADS_SEARCH {'true' if vns else 'false'}",
        "DISPLAY_DEGREE 0",
    ]
    if objective.integrality.any():
        parameters.append(f"BB_INPUT_TYPE ({' '.join(np.where(objective.integrality, 'I', 'R'))})")

    def answer(point: tuple[float, ...]) -> str:
        if point not in known:  # a restart begins at a point that is already paid for
            known[point] = np.hstack(objective.outcomes_at([point])[0]).tolist()
        if not objective.remaining:
            child.kill()
        return " ".join(map(repr, known[point]))

    while before := objective.remaining:
        seeded, crash = [*parameters, f"SEED {rng.integers(1, _SEED_LIMIT)}"], None
        with closing(child := Child()):
            try:
                first = objective.inside(start).tolist()
                child.call(_search(), first, *bounds.T.tolist(), seeded, answer=answer)
            except ChildError as error:
                crash = error
        if not objective.remaining:
            return
        idle_starts += objective.remaining == before
        if idle_starts > MOST_IDLE_STARTS:
            raise RuntimeError(f"NOMAD keeps ending without an evaluation ({crash or 'no error'})")
        if crash:
            done = len(objective.fs)
            objective.record_incident(f"NOMAD was restarted after {done} evaluations: {crash}")
        if crash and objective.remaining < before:  # go on from the least violation, then value
            best = min(known, key=lambda x: (sum(max(g, 0.0) for g in known[x][1:]), known[x][0]))
            start = np.array(best)
        else:
            start = rng.uniform(bounds[:, 0], bounds[:, 1])


def _search() -> Callable[..., None]:
    """Return one search as a closure, which its process can call without importing numpy."""

    def evaluate(point: Any) -> int:
        outputs = ask_parent(tuple(point.get_coord(i) for i in range(point.size())))
        point.setBBO(outputs.encode())
        return int("nan" not in outputs)

    def search(*arguments: Any) -> None:
        import PyNomad

        for stream in (1, 2):  # NOMAD prints from C++ whatever its display degree
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        PyNomad.optimize(evaluate, *arguments)

    return search


RIVAL = Rival(nomad, {"PyNomad": "PyNomadBBO"}, {Feature.INTEGERS, Feature.CONSTRAINTS})
