import json

import numpy as np
import pytest
from helpers import read_run, stored_runs

from tools.records import read_rows

ONE = "--dim", 2, "--functions", 1, "--instances", 1, "--budget", 3, "--out", "out"
CLASSES = """
class Callable:
    def __call__(self, objective, bounds, budget, seed): objective([1, 1])
class WithOptions:
    def __init__(self, a=1, b=1, c=1, d=1): self.x = [a, b]
    def solve(self, objective, bounds, budget, seed): objective(self.x)
    @staticmethod
    def static(objective, bounds, budget, seed): objective([1, 1])
    @classmethod
    def of_class(cls, objective, bounds, budget, seed): objective(cls().x)
class Holding:
    def __init__(self, objective, bounds, budget, seed): self.objective = objective
    def run(self): self.objective([1, 1])
class Eager:
    def __init__(self, objective, bounds, budget, seed): objective([1, 1])
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    return write


def first_points(folder):
    return [read_run(path).xs[0].tolist() for path in stored_runs(folder / "out")]


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_problem_and_a_solver_each_get_their_own_utils(is_lazy, write, run_suite, tmp_path):
    top, inside = ("", "import utils; ") if is_lazy else ("import utils\n", "")
    write("prob/utils.py", "VALUE = 11.6")
    write("sol/utils.py", "VALUE = 0.25")
    problem = "def problems(): return Problem('p', f, [(0, 1)])"
    header = f"from trego.experiments import Problem\n{top}"
    write("prob/suite.py", f"{header}def f(x): {inside}return utils.VALUE\n{problem}")
    write("sol/opt.py", f"{top}def solve(f, *_):\n  while True: {inside}f([utils.VALUE])")
    flags = "--suite", "prob/suite.py:problems", "--solver", "sol/opt.py:solve", "--budget", 3
    assert run_suite(*flags, "--out", "out")[0] == 0
    runs = list(map(read_run, stored_runs(tmp_path / "out")))
    assert {(*run.fs, *run.xs.flat) for run in runs} == {(11.6,) * 3 + (0.25,) * 3}


def test_each_job_starts_in_the_same_folder_and_environment(write, run_suite, tmp_path):
    write("sub/marker", "")
    write(
        "wanderer.py",
        "import os\nos.environ['SET_ON_IMPORT'] = '1'\n"
        "def solve(f, *_):\n"
        "    assert 'LEFT_BEHIND' not in os.environ and os.environ.pop('SET_ON_IMPORT')\n"
        "    os.chdir('sub'); os.environ['LEFT_BEHIND'] = '1'\n"
        "    while True: f([0, 0])",
    )
    assert run_suite("--solver", "wanderer.py:solve", *ONE, "--instances", "2-3")[0] == 0
    assert len(stored_runs(tmp_path / "out")) == 3


def test_classes_and_their_methods_are_solvers(write, run_suite, tmp_path):
    write("c.py", CLASSES)
    names = "Callable WithOptions.solve WithOptions.static WithOptions.of_class Holding.run Eager"
    assert run_suite(*(f"--solver=c.py:{name}" for name in names.split()), *ONE)[0] == 0
    write("s.toml", '[solver.z]\nuse = "c.py:WithOptions.solve"\noptions = { b = 2 }')
    assert run_suite("s.toml", *ONE)[0] == 0
    assert first_points(tmp_path) == [[1, 1]] * 6 + [[1, 2]]


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("WithOptions", "c.py:WithOptions.solve"),
        ("Holding", "c.py:Holding.run"),
        ("WithOptions.slove", "nearest: solve"),
    ],
)
def test_otherwise_the_error_says_what_to_type(name, advice, write, run_suite):
    write("c.py", CLASSES)
    code, output = run_suite("--solver", f"c.py:{name}", *ONE)
    assert (bool(code), advice in output) == (True, True)


@pytest.mark.parametrize("is_package", [False, True])
def test_a_file_may_have_relative_imports(is_package, write, run_suite, tmp_path):
    write("my-code/far.py", "B = 2")
    write("my-code/sub/near.py", "from ..far import B\nA = 1")
    write(
        "my-code/sub/opt.py",
        "from . import near\nfrom .. import far\ndef s(f, *_): f([near.A, far.B])",
    )
    if is_package:
        write("my-code/__init__.py", "from .far import B")
        write("my-code/sub/__init__.py", "from .. import B")
    assert run_suite("--solver", "my-code/sub/opt.py:s", *ONE)[0] == 0
    assert first_points(tmp_path) == [[1, 2]]


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("how", ["in one command", "one after another", "in two folders"])
def test_namesakes_go_by_their_files(how, write, run_suite, plot_suite, tmp_path):
    for x, name in enumerate(["de", "pso"]):
        write(f"{name}.py", f"def solve(f, *_): f([{x}, 0])")
    both, folders = ["--solver=de.py:solve", "--solver=pso.py:solve"], ["out", "out"]
    folders[1] += "2" * (how == "in two folders")
    for solver, out in zip(both, folders, strict=True):
        assert (
            run_suite(*(both if how == "in one command" else [solver]), *ONE, "--out", out)[0] == 0
        )
    assert "0 jobs to do, 1 already" in run_suite(both[0], *ONE)[1]
    plot_suite(*dict.fromkeys(folders))
    names = [row["solver"] for row in read_rows(tmp_path / "out/report/scores.csv")]
    assert names == ["de.py:solve", "pso.py:solve", "best09"]


def test_a_flag_may_name_its_solver_and_a_path_may_hold_an_equals_sign(write, run_suite, tmp_path):
    write("F=0.5/de.py", "import joblib, six\ndef solve(f, *_): f([0, 0])")
    solvers = "F=0.5/de.py:solve", "my DE = F=0.5/de.py:solve", "chance=random"
    assert run_suite(*(f"--solver={solver}" for solver in solvers), *ONE)[0] == 0
    records = json.loads((tmp_path / "out" / "manifest.json").read_text())["solvers"]
    assert list(records) == ["solve", "my DE", "chance"]
    own, built_in = (records[name]["environments"][0]["versions"] for name in ("solve", "chance"))
    assert own["six"] == pytest.importorskip("six").__version__
    assert (own["numpy"], "six" in built_in) == (np.__version__, False)
