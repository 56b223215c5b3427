"""The runs of the published studies, one file each, which `make publish` writes here."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from trego._base.choices import unknown_name
from trego._records.coco_suites import COCO_SUITES
from trego._records.manifest import Manifest
from trego._records.run import ProblemId, Progress, RunRecord
from trego._records.suite import SuiteSpec

from ..._data.solver import SolverData
from ..._errors import InputError
from ..ours import solver_of, summarized

FOLDER = Path(__file__).parent
# A gap keeps 28 of its 52 bits, which are over eight digits. It is rounded down, so that it still
# meets a target that it equals. A listed problem's value keeps all, as its gap may be in the last.
_DROPPED_BITS = 24


def shipped_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.npz"))


def read_shipped(study: str) -> list[SolverData]:
    if study not in shipped_names():
        raise InputError(unknown_name("published study", study, shipped_names()))
    with np.load(path := FOLDER / f"{study}.npz") as file:
        manifest = Manifest.parse(file["manifest"].tobytes(), path)
    manifest.suite = COCO_SUITES.get(manifest.suite.name, manifest.suite)
    return [
        solver_of(manifest, name, summarized(entry, read_progress(path, place)))
        for place, (name, entry) in enumerate(manifest.solvers.items())
    ]


def packed(solvers: Sequence[SolverData]) -> bytes:
    """Return the file of one study, whose solvers were loaded together.

    Their CPU times are left out, as they cannot be compared with those of another machine.
    """
    suite, manifest = solvers[0].suite, solvers[0].manifest
    assert manifest
    entries = {
        data.name: replace(data.entry, cpu_seconds={}, environments=[], notes=[])
        for data in solvers
        if data.entry
    }
    header = replace(manifest, solvers=entries, suite=suite, environments=[]).encoded()
    return packed_progress([data.runs for data in solvers], suite, header)


def packed_progress(
    solvers: Sequence[Sequence[RunRecord]], suite: SuiteSpec, manifest: bytes = b""
) -> bytes:
    """Return an .npz file with every improvement of each solver's runs."""
    arrays: dict[str, NDArray[np.integer]] = {"manifest": np.frombuffer(manifest, np.uint8)}
    dropped_bits = 0 if suite.pools_dimensions else _DROPPED_BITS
    for place, runs in enumerate(solvers):
        own = [(run.problem, run.progress) for run in runs if run.progress]
        evaluations = np.concatenate([progress.evaluations for _, progress in own])
        bits = np.concatenate([progress.bests for _, progress in own]).view(np.int64)
        arrays |= {
            f"runs{place}": np.array([(*key, run.length, len(run.bests)) for key, run in own]),
            f"evaluations{place}": _as_steps(evaluations.astype(np.int64)),
            f"bests{place}": _as_steps(bits >> dropped_bits << dropped_bits),
        }
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    return content.getvalue()


def read_progress(path: Path, place: int = 0) -> list[RunRecord]:
    """Return the runs of one of the solvers in what `packed_progress` made."""
    try:
        with np.load(path) as file:
            runs = file[f"runs{place}"]
            ends = np.cumsum(runs[:-1, 4])
            evaluations = np.split(_from_steps(file[f"evaluations{place}"]).astype(float), ends)
            bests = np.split(_from_steps(file[f"bests{place}"]).view(float), ends)
    except Exception as error:  # zipfile, zlib and numpy each fail in many ways
        raise InputError(f"{path.name} is damaged: {error}") from None
    return [
        RunRecord(problem=ProblemId(n, f, i), progress=Progress(times, values, length))
        for (n, f, i, length, _), times, values in zip(
            runs.tolist(), evaluations, bests, strict=True
        )
    ]


def _as_steps(numbers: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Return the differences, with a row for each of their bytes, as that compresses well."""
    return np.diff(numbers, prepend=0).astype("<i8").view(np.uint8).reshape(-1, 8).T.copy()


def _from_steps(steps: NDArray[np.uint8]) -> NDArray[np.int64]:
    return np.cumsum(steps.T.ravel().view("<i8"), dtype=np.int64)
