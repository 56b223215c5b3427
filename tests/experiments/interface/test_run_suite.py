import functools
import inspect
import os
import re
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, SMALL, run_data, stored_runs, tree

import trego
from trego._base.fingerprint import fingerprint
from trego._base.holdings import deep_fingerprint
from trego._records.coco_suites import COCO_SUITES
from trego._records.store import RunStore
from trego.analysis import load
from trego.experiments import Problem, _cli, run_suite
from trego.experiments._catalogue import SUITES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FEW = {"dimensions": 2, "functions": (1, 8), "instances": range(1, 3), "budget": 6, "jobs": 1}


def stepping(step):
    def solve(objective, bounds, budget, seed):
        objective(step * np.random.default_rng(seed).random((budget, len(bounds))))

    return solve


@pytest.mark.slow
def test_it_takes_all_the_flags_and_writes_the_commands_folder(tmp_path):
    assert set(inspect.signature(run_suite).parameters) == set(vars(_cli.parser().parse_args([])))
    folder = run_suite("demo", solvers=["random", "GL1-4"], **FEW, out=tmp_path / "python")
    flags = ["demo", "--solver", "random", "--solver", "gl1-4", *SMALL, "--out"]
    assert _cli.main([*flags, str(tmp_path / "shell")]) == 0
    assert (folder, tree(folder / "coco")) == (tmp_path / "python", tree(tmp_path / "shell/coco"))
    before = [path.stat().st_mtime_ns for path in stored_runs(tmp_path / "shell")]
    run_suite("demo", solvers=["random", "gl1-4"], **FEW, out=tmp_path / "shell")
    assert [path.stat().st_mtime_ns for path in stored_runs(tmp_path / "shell")] == before


@pytest.mark.slow
def test_any_callable_is_a_solver_and_any_closure_a_problem(tmp_path):
    class Counting:
        calls = 0

        def __call__(self, objective, bounds, budget, seed):
            self.calls += 1  # each job must get a fresh copy
            objective([0.1 * self.calls] * 2)

    def scaled(objective, bounds, budget, seed, by):
        objective([by, by])

    top = 7.0
    solvers = [
        Counting(),
        functools.partial(scaled, by=0.5),
        lambda f, *_: f([0.9, 0.9]),
        trego.Settings.of("ego"),
        "ego",
    ]
    suite = [
        Problem("peak", lambda x: top - abs(x - 0.5).sum(), [(0, 1)] * 2, x0=[0, 0], maximize=True)
    ]
    runs = load(
        run_suite(solvers=solvers, suite=suite, instances=[1, 2], budget=2, jobs=1, out=tmp_path)
    ).runs()
    bests = runs.groupby("solver", sort=False)["best"].agg(list).to_dict()
    assert bests.pop("trego") == bests.pop("ego")
    assert bests == {"Counting": [6.2] * 2, "scaled": [7] * 2, "lambda": [6.2] * 2}


SOURCE = """
import numpy as np
RATE, NAMES = {rate}, {{"a", "b", "c"}}
class Helper:
    @staticmethod
    def step(): return {step}
def solve(objective, *_, rng=np.random.default_rng(0)):
    return [RATE * Helper.step() for _ in NAMES]
"""


def test_a_fingerprint_follows_what_a_function_uses_and_not_where_it_stands():
    def of(before="", name="cell 1", **values):
        scope = {"__name__": "__main__"}
        exec(
            compile(before + SOURCE.format(**{"rate": 1, "step": 1} | values), name, "exec"), scope
        )
        return fingerprint(scope["solve"])

    assert of() == of("# a comment\nUNUSED = 3\n", "cell 9")
    assert len({of(), of(rate=2), of(step=2)}) == 3


def test_a_cached_helper_goes_to_the_job_and_an_edit_of_it_counts(tmp_path):
    def best_with(place):
        helper = functools.cache(lambda: [place] * 2)
        solvers = {"mine": lambda objective, *_: objective(helper())}
        suite = [Problem("sum", sum, [(0, 9)] * 2)]
        run_suite(solvers=solvers, suite=suite, instances=1, out=tmp_path)
        return load(tmp_path).runs()["best"]

    assert [best_with(1).item(), best_with(2).item()] == [2, 4]


def test_a_partial_that_takes_its_functions_name_is_known_by_its_arguments():
    def of(step):
        return deep_fingerprint(
            functools.update_wrapper(functools.partial(stepping, step), stepping)
        )

    assert of(1) == of(1) != of(2)


def test_the_help_names_every_suite(monkeypatch):
    monkeypatch.setenv("COLUMNS", "9999")  # no name is then broken at its hyphen
    assert {*COCO_SUITES, *SUITES} <= set(re.findall(r"[\w-]+", _cli.parser().format_help()))


def test_a_script_needs_no_main_guard_and_resumes_in_a_new_process(tmp_path):
    (tmp_path / "helper.py").write_text("X = [1, 1]")
    (tmp_path / "script.py").write_text(
        "import helper\nfrom trego.experiments import run_suite\nKINDS = {'a', 'b', 'c'}\n"
        "def mine(objective, *_): KINDS and objective(helper.X)\n"
        "run_suite(solvers=[mine], dimensions=2, functions=1, instances=1)"
    )
    line = [sys.executable, "-W", "error::UserWarning", "script.py"]
    first, second = (
        subprocess.run(line, cwd=tmp_path, capture_output=True, text=True) for _ in range(2)
    )
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert "0 jobs to do, 1 already done" in second.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solvers": ["gl1-4", "cobyqua"]}, "nearest: cobyqa"),
        ({"solvers": [3]}, "a name or a callable; got 3"),
        ({"solvers": [lambda x: x]}, "cannot use lambda as a function of"),
        ({"solvers": [stepping(1), stepping(2)]}, "two solvers are called 'solve'"),
        ({"solvers": [stepping(threading.Lock())]}, "cannot be pickled"),
        ({"solvers": "random", "dimensions": np.array([2, 7])}, "dimensions must be"),
        ({"solvers": "random", "suite": [sum]}, "a list of Problem"),
        ({"solvers": "random", "shard": (3, 2)}, "K of --shard"),
    ],
)
def test_a_mistake_raises_before_anything_is_written(arguments, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        run_suite(**arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_failed_jobs_raise_once_the_others_are_logged(tmp_path):
    with pytest.raises(RuntimeError, match=r"(?s)4 jobs failed.*ZeroDivisionError"):
        run_suite(solvers={"bad": lambda *_: 1 / 0, "good": "random"}, **FEW, out=tmp_path)
    with pytest.warns(UserWarning, match="bad failed in 4 runs"):
        runs = load(tmp_path).runs()
    assert runs.groupby("solver")["failed"].sum().to_dict() == {"bad": 4, "good": 0}


def test_closures_run_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    request = {"solvers": {"mine": stepping(1.0)}, "instances": [1, 2], "budget": 3}
    request["suite"] = [Problem("sum", lambda x: x.sum(), [(0, 1)] * 2)]
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, protocol="tcp", **local
    ) as cluster:
        remote = run_suite(**request, scheduler=cluster, out=tmp_path / "remote")
    assert run_data(remote) == run_data(run_suite(**request, out=tmp_path / "here"))


@pytest.mark.slow
def test_the_example_notebook_runs_in_a_real_kernel(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    notebook = nbformat.read(ROOT / "docs" / "benchmarking.ipynb", as_version=4)
    client = nbclient.NotebookClient(
        notebook, timeout=240, resources={"metadata": {"path": tmp_path}}
    )
    client.execute(env=os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"})
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert any("On 12 problems in 2-D, walk is" in each.get("text/html", "") for each in shown)
    assert sum("image/png" in each for each in shown) >= 2
    assert (tmp_path / "results" / "walk" / "report" / "index.html").exists()


@pytest.mark.slow
def test_a_problem_may_have_names_steps_and_categories(tmp_path, kept_workers):
    space = {"kind": trego.Categorical(["a", None, "c"]), "dose": trego.Real(1, 2, step=0.1)}

    def loss(point):
        assert repr(point["dose"]) == f"{point['dose']:.1f}"
        return (point["kind"] is not None) + abs(point["dose"] - 1.7)

    def every_point(objective, bounds, budget, seed):
        assert objective.categorical.tolist() == [True, False] and objective.integrality.all()
        assert bounds.tolist() == [[0, 2], [0, 10]] and objective.x0.tolist() == [2, 1]
        objective([[kind, steps] for kind in range(3) for steps in range(11)])

    problem = Problem("named", loss, space, x0={"dose": 1.1, "kind": "c"})
    options = {"suite": [replace(problem, best=0.0)], "instances": 1, "budget": 20, "jobs": 1}
    folder = run_suite(solvers=["plus", every_point], out=tmp_path / "out", **options)
    assert load(folder).runs()["best"].tolist() == [0, 0]
    with pytest.raises(ValueError, match="no support for categories"):
        run_suite(solvers=["lq-cma"], out=tmp_path / "other", **options)


@pytest.mark.usefixtures("kept_workers")
def test_a_sweep_may_hold_numpys_floats(tmp_path):
    def solve(objective, bounds, budget, seed, at):
        objective([at, at])

    table = {"use": solve, "sweep": {"at": list(np.linspace(0, 1, 2))}}
    entries = RunStore(run_suite(solvers={"s": table}, **FEW, out=tmp_path)).manifest().solvers
    assert {name: entry.swept["at"] for name, entry in entries.items()} == {
        "s at=0.0": 0,
        "s at=1.0": 1,
    }
