"""What tests in several folders share."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec import structs

from tools.records import read_rows
from trego._records import store
from trego._records.coco_suites import COCO_SUITES
from trego._records.manifest import Manifest, SolverEntry
from trego._records.run import ProblemId, Progress, Protocol, RunRecord, SolverKind, SolverSpec
from trego._records.suite import Levels
from trego.analysis._data.solver import SolverData, filed
from trego.analysis._data.targets import targets

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "samples"
PUBLISHED = ROOT / "results" / "published"

# One for each path through the loop; the other variants differ from these by numbers alone.
VARIANTS = ["gl1-4", "ego", "locGP", "diceoptim", "trike", "plus"]
every_variant = pytest.mark.parametrize("variant", VARIANTS)
BBOB = COCO_SUITES["bbob"]
FUNCTIONS = tuple(BBOB.functions)
SQUARE = [(0, 1), (0, 1)]


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def ripples(x):
    return bowl(x) + 0.05 * float(np.sum(np.sin(25 * x)))


def drive(optimizer, fun, evaluations, batch=1):
    for _ in range(evaluations // batch):
        for x in [optimizer.ask() for _ in range(batch)]:
            optimizer.tell(x, fun(x))
    return optimizer.result()


def distinct(xs):
    return len(np.unique(xs, axis=0)) == len(xs)


def command(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def run_command(name, *arguments, **options):
    return subprocess.run(
        command(name, *arguments), capture_output=True, text=True, timeout=150, **options
    )


def tree(folder):
    files = {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
    assert files, f"{folder} is empty"
    return files


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
    return bool(state.strip()) and not state.strip().startswith(b"Z")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


SOLVERS = ROOT / "tests" / "support" / "solvers.py"
OWN_SUITE = f"{ROOT / 'tests' / 'support' / 'problems.py'}:problems"
SMALL = ["--dim", "2", "--functions", "1,8", "--instances", "1-2", "--budget", "6"]


def study_with(folder, function, name="mine", **options):
    """A study file whose one solver is a function of support/solvers.py."""
    pairs = ", ".join(f"{key} = {json.dumps(value, default=str)}" for key, value in options.items())
    path = folder / "study.toml"
    use = json.dumps(f"{SOLVERS}:{function}")
    text = (
        f"[solver.{json.dumps(name, ensure_ascii=False)}]\nuse = {use}\noptions = {{ {pairs} }}\n"
    )
    path.write_text(text, encoding="utf-8")
    return path


def stored_runs(folder):
    return sorted(folder.glob("runs/*/*.npz"))


def flat(run):
    """A run of one objective, with its arrays under the names that they have in its file."""
    xs, values, gs = run.evaluations
    return SimpleNamespace(**structs.asdict(run), xs=xs, fs=values[:, 0], gs=gs)


def read_run(path):
    return flat(store.read_run(path))


def run_data(folder):
    """The points and outcomes of all the folder's finished runs, for comparing folders."""
    runs = store.RunStore(folder)
    found = {
        (entry.folder, problem): [
            rows.tobytes() for rows in runs.read(entry.folder, problem).evaluations
        ]
        for entry in runs.manifest().solvers.values()
        for problem in runs.finished(entry.folder)
    }
    assert found, f"{folder} has no runs"
    return found


@cache
def _suite_with(count):
    """BBOB, with the gaps from `count` down to 1 as the targets of every kind."""
    levels = tuple(range(count, 0, -1))
    kinds = {
        kind: structs.replace(targets, levels_are=Levels.GAPS, levels=levels)
        for kind, targets in BBOB.scoring.kinds.items()
    }
    return structs.replace(BBOB, scoring=structs.replace(BBOB.scoring, kinds=kinds))


def diceoptim_score(dimension, budget):
    """P(budget) of our runs of the R package DiceOptim 2.1.2, whose gaps the sample holds."""
    rows = (r for r in read_rows(SAMPLES / "diceoptim-gaps.csv") if r["dim"] == str(dimension))
    return np.mean(
        [
            float(row[str(budget)]) <= targets(BBOB, "paper", dimension, int(row["function"]))
            for row in rows
        ]
    )


def synthetic(name, hits, dimensions=(2, 5, 10), instances=None):
    """`hits` is (functions, runs, targets), as multiples of the dimension."""
    hits, runs = np.sort(hits), []
    gaps = np.arange(hits.shape[2], 0.0, -1)
    for n in dimensions:
        for function, rows in enumerate(n * hits, start=1):
            for instance, row in zip(instances or range(len(rows)), rows, strict=True):
                progress = Progress(row[row < np.inf], gaps[row < np.inf], 50 * n)
                runs.append(RunRecord(problem=ProblemId(n, function, instance), progress=progress))
    suite = _suite_with(len(gaps))
    return SolverData(name=name, suite=suite, cells=filed(suite, runs), budget=50)


def with_manifest(data, box=(-5, 5), **entry):
    entry = SolverEntry(folder="a", definition=SolverSpec(SolverKind.RIVAL, "a", {}), **entry)
    protocol = Protocol(budget=50, seed=0, box=box)
    manifest = Manifest(study="a", protocol=protocol, suite=data.suite)
    return replace(data, manifest=manifest, entry=entry)
