"""The hitting times of the published studies, one file each, which `make publish` writes here."""

import io
import json
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._suites import COCO_SUITES, listed_suite
from ..._suites.listed import ListedProblem, ListedSuite
from ..._suites.suite import Array, Suite
from ..data import Cell, SolverData, Trajectory
from ..loading import Loader

FOLDER = Path(__file__).parent
_PARTS = ("times", "steps", "ends")  # the arrays of each solver


@dataclass(frozen=True)
class ShippedStudy:
    name: str
    solvers: Sequence[SolverData]

    @property
    def suite(self) -> Suite:
        return self.solvers[0].suite


def shipped_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.npz"))


def read_shipped(name: str) -> ShippedStudy:
    if name not in shipped_names():
        raise InputError(f"--against takes one of {', '.join(shipped_names())}; got {name!r}")
    with np.load(FOLDER / f"{name}.npz") as file:
        header = json.loads(file["header"].tobytes())
        suite = COCO_SUITES.get(header["suite"]) or listed_suite(
            header["suite"],
            {int(key): ListedProblem(*each) for key, each in header["problems"].items()},
            header["identity"],
        )
        solvers = [
            SolverData(
                name=solver["name"],
                suite=suite,
                cells=_cells(suite, solver["cells"], *(file[f"{part}{i}"] for part in _PARTS)),
                failed=frozenset(map(tuple, solver.get("failed", ()))),
                rounds={(n, f, i): tuple(own) for n, f, i, *own in solver.get("rounds", ())},
                budgets=dict.fromkeys(suite.dimensions, solver["settings"]["budget"]),
                study=name,
                settings=solver["settings"],
            )
            for i, solver in enumerate(header["solvers"])
        ]
    return ShippedStudy(name, solvers)


def packed(archives: Sequence[Path]) -> bytes:
    """Return the content of the .npz file that ships the archives of one study.

    A solver's hitting times are stored as indices into a list of its distinct times. Each index is
    stored as its difference from the one before, since the differences are mostly small and
    compress well.
    """
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        solvers = Loader(Path(scratch)).load(*archives)
    suite, arrays = solvers[0].suite, dict[str, Any]()
    header: dict[str, Any] = {"suite": suite.name, "solvers": list(map(_described, solvers))}
    if isinstance(suite, ListedSuite):
        header |= {"problems": suite.problems, "identity": suite.identity}
    for i, data in enumerate(solvers):
        hits = [each.ravel() for cell in data.cells.values() for each in cell.hits.values()]
        arrays[f"times{i}"], places = np.unique(np.concatenate(hits), return_inverse=True)
        steps = np.diff(places, prepend=0)
        arrays[f"steps{i}"] = steps.astype(np.min_scalar_type(-len(arrays[f"times{i}"])))
        ends = [(run.best, run.length) for cell in data.cells.values() for run in cell.trajectories]
        arrays[f"ends{i}"] = np.transpose(ends).astype(
            float if isinstance(suite, ListedSuite) else np.float32, order="C"
        )
    content = io.BytesIO()
    np.savez_compressed(content, header=np.frombuffer(json.dumps(header).encode(), "u1"), **arrays)
    return content.getvalue()


def _described(data: SolverData) -> dict[str, Any]:
    cells = [
        [*key, cell.instances, {kind: hits.shape[1] for kind, hits in cell.hits.items()}]
        for key, cell in data.cells.items()
    ]
    return {
        "name": data.name,
        "settings": data.settings,
        "cells": cells,
        "failed": sorted(data.failed),
    } | ({"rounds": [[*p, *own] for p, own in data.rounds.items()]} if data.rounds else {})


def _cells(
    suite: Suite, described: list[Any], times: Any, steps: Any, ends: Any
) -> dict[tuple[int, int], Cell]:
    flat, start, cells, finals = times[np.cumsum(steps)], 0, {}, iter(ends.T.tolist())
    for dimension, function, instances, widths in described:
        hits = {}
        for kind, width in widths.items():
            end = start + len(instances) * width
            hits[kind], start = flat[start:end].reshape(len(instances), width), end
        targets = np.array(suite.targets(suite.finest_kind, dimension, function))
        counts = np.rint(hits[suite.finest_kind] * suite.variables(dimension, function) / dimension)
        runs = tuple(_trajectory(row, targets, *next(finals)) for row in counts)
        cells[dimension, function] = Cell(tuple(instances), hits, runs)
    return cells


def _trajectory(hits: Array, targets: Array, best: float, length: float) -> Trajectory:
    """Rebuild a run's trajectory from its hitting times and its final value.

    Until the run ends, the last target that it has met stands in for its best value.
    """
    is_last = hits < np.append(hits[1:], np.inf)
    is_last &= hits < length
    bests = np.minimum.accumulate(np.append(targets[is_last], best))
    return Trajectory.of(np.append(hits[is_last], length), bests, length)
