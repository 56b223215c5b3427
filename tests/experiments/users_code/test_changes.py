"""Runs from before and after an edit are never scored together in silence."""

import pytest
from helpers import SMALL

pytestmark = pytest.mark.usefixtures("blank_figures")
SUITE = """
from trego.experiments import Problem
from {module} import loss
def problems():
    return Problem("fit", loss, [(0, 1)] * 2)
"""
MODELS = {
    "a constant": ("def loss(x): return x.sum() + 1", "model.py", "+ 1", "+ 100"),
    "away from the start": (
        "def loss(x): return 1 * abs(x - 0.5).sum()",
        "model.py",
        "1 *",
        "20 *",
    ),
    "data that it reads": (
        "import numpy as np\ndef loss(x): return abs(x - 0.5).sum() * np.loadtxt('data.txt')",
        *("data.txt", "1", "2"),
    ),
    "data that a program reads": (
        "import subprocess\nAT = float(subprocess.check_output(['cat', 'data.txt']))\n"
        "def loss(x): return x.sum() + AT",
        *("data.txt", "1", "2"),
    ),
}


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "suite.py").write_text(SUITE.format(module="model"))
    (tmp_path / "data.txt").write_text("1")
    return "--suite", "suite.py:problems", "--instances", 1, "--budget", 3


@pytest.mark.slow
@pytest.mark.parametrize("case", MODELS)
def test_a_changed_problem_is_flagged_by_both_commands(
    case, flags, run_suite, plot_suite, tmp_path
):
    source, name, old, new = MODELS[case]
    (tmp_path / "model.py").write_text(source)
    assert "warning" not in run_suite(*flags, "--solver", "random", "--out", "one")[1]
    edit(tmp_path / name, old, new)
    cause = "the problem 'fit'" if "program" in case else name
    code, output = run_suite(*flags, "--solver", "slsqp", "--out", "one")
    assert (code, f"warning: {cause}" in output) == (0, True)
    assert f"warning: {cause}" in plot_suite("one")[1]
    assert "cannot be compared" in (tmp_path / "one/report/index.html").read_text("utf-8")


@pytest.mark.slow
def test_so_it_is_between_folders(flags, run_suite, plot_suite, tmp_path):
    (tmp_path / "model.py").write_text(MODELS["away from the start"][0])
    run_suite(*flags, "--solver", "random", "--out", "one")
    edit(tmp_path / "model.py", "1 *", "20 *")
    run_suite(*flags, "--solver", "slsqp", "--out", "two")
    assert "warning: model.py changed" in plot_suite("one", "two")[1]


@pytest.mark.slow
def test_what_a_problem_writes_is_no_change(flags, run_suite, plot_suite, tmp_path):
    (tmp_path / "model.py").write_text(
        "import subprocess, pathlib\n"
        "def loss(x):\n"
        "    count = pathlib.Path('data.txt')\n"
        "    count.write_text(count.read_text() + '1')\n"
        "    subprocess.run(f'sleep 0.01; echo {x.sum()} > result.txt', shell=True)\n"
        "    return float(pathlib.Path('result.txt').read_text())\n"
    )
    for solver in ("random", "slsqp"):
        assert "warning" not in run_suite(*flags, "--solver", solver, "--out", "one")[1]
    assert "changed" not in plot_suite("one")[1]


@pytest.mark.slow
def test_an_edited_module_of_a_solver_is_flagged(run_suite, plot_suite, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "module.py").write_text("def f(objective, *_): objective([1, 1])")
    flags = "--solver", "package.module:f", *SMALL, "--out", "out"
    run_suite(*flags)
    edit(tmp_path / "package" / "module.py", "[1, 1]", "[1, 2.5]")
    assert "package/module.py, which the solver f reads, has changed" in run_suite(*flags)[1]
    run_suite(*flags, "--instances", 3)
    assert "f: package/module.py changed after its first run" in plot_suite("out")[1]
