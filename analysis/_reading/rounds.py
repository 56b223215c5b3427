"""Count rounds in place of evaluations. A round is the points that are evaluated side by side."""

from dataclasses import replace

import numpy as np

from .._suites.suite import Array
from .data import Cell, SolverData, Trajectory


def in_rounds(data: SolverData) -> SolverData:
    """Convert a solver's hitting times and budgets from evaluations to rounds.

    The budget becomes the number of rounds that the solver takes if every batch is full.
    """
    if data.unit == "rounds":
        return data
    cells = {key: _cell(data, key) if data.batch > 1 else c for key, c in data.cells.items()}
    budgets = {n: budget / data.batch for n, budget in data.budgets.items()}
    return replace(data, cells=cells, budgets=budgets, unit="rounds")


def _cell(data: SolverData, key: tuple[int, int]) -> Cell:
    cell = data.cells[key]
    # Where dimensions are pooled, hitting times are in multiples of the problem's own dimension.
    scale = data.suite.variables(*key) / key[0]
    ends = [
        _last_evaluations(data.rounds.get((*key, instance), (1, int(run.length))))
        for instance, run in zip(cell.instances, cell.trajectories, strict=True)
    ]
    hits = {
        kind: np.reshape(
            [_rounds(np.rint(row * scale), own) for row, own in zip(rows, ends, strict=True)],
            rows.shape,
        )
        / scale
        for kind, rows in cell.hits.items()
    }
    return Cell(cell.instances, hits, tuple(map(_trajectory, cell.trajectories, ends)))


def _last_evaluations(pairs: tuple[int, ...]) -> Array:
    """Return the number of the last evaluation in each round.

    `pairs` is run-length encoded: each batch size is followed by the number of consecutive rounds
    of that size.
    """
    return np.cumsum(np.repeat(pairs[::2], pairs[1::2]), dtype=float)


def _rounds(evaluations: Array, ends: Array) -> Array:
    is_count = np.isfinite(evaluations) & (evaluations > 0)
    return np.where(is_count, np.searchsorted(ends, evaluations) + 1.0, evaluations)


def _trajectory(run: Trajectory, ends: Array) -> Trajectory:
    rounds = _rounds(run.evaluations, ends)
    is_last = rounds < np.append(rounds[1:], np.inf)
    return Trajectory(rounds[is_last], run.bests[is_last], len(ends))
