"""`trego-minimize`, for people who write no Python."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, SAMPLES, run_command

from trego.experiments._minimize.cli import main

MODEL = """{ OFMT = "%.17g"; print "cost", -($1 - 2) ^ 2 - ($2 - 3) ^ 2 > "out.txt"
print "stress", $1 - 1.5 > "out.txt"; print $0 >> ENVIRON["CALLS"] }"""


@pytest.fixture
def problem(tmp_path, monkeypatch):
    (tmp_path / "model.awk").write_text(MODEL)
    (tmp_path / "in.txt").write_text("{rate} {cells} {gap} {kind}\n")
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    return Path(shutil.copy(SAMPLES / "problem-1.toml", tmp_path / "p.toml"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_file_of_format_1_runs_and_the_same_command_resumes(problem, capsys):
    out, calls = problem.with_name("p-results"), problem.with_name("calls")
    assert main([str(problem)]) == main([str(problem)]) == 0
    edit(problem, "budget = 25", "budget = 28")
    assert main([str(problem)]) == 0
    table, best = (pd.read_csv(out / f"{n}.csv") for n in ("evaluations", "best"))
    assert [*table] == ["evaluation", "value", "g1", "rate", "cells", "gap", "kind", "failure"]
    assert table["rate"].tolist() == [float(c.split()[0]) for c in calls.read_text().splitlines()]
    assert len(table) == 28 and (table["rate"] + table["cells"]).max() <= 6
    assert table.iloc[0, 1:7].tolist() == [-2, -0.5, 1, 2, 0.5, "'=a b"]
    assert best["value"].tolist() == [table.query("g1 <= 0")["value"].max()]
    assert f"rate = {best['rate'][0]:.17g}"[:12] in capsys.readouterr().out
    assert (out / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_if_all_calls_fail_it_says_why(problem, capsys):
    edit(problem.with_name("model.awk"), '"cost"', '"Cost"')
    assert main([str(problem)]) == 1
    assert "awk gave no line that matches cost" in capsys.readouterr().err
    assert pd.read_csv(problem.with_name("p-results") / "evaluations.csv")["failure"].count() == 5
    assert len([*problem.with_name("failed").iterdir()]) == 5


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "needs a newer trego"),
        ("budget", "budgit", "nearest: budget"),
        (
            "gap = { low = 0, high = 1, step = 0.25 }",
            "gap = [0, 1]",
            "variables.gap must be a table",
        ),
        ("low = 1, high = 8", "low = 1.5, high = 8", "variables.cells: low must be a whole"),
        ("low = 0.1, ", "", "variables.rate needs either low and high"),
        ("weights = { rate", "weights = { rat", "unknown variable in a constraint 'rat'"),
        ('["awk"', '["awkward-program"', "no program 'awkward-program'"),
        ("gap", "hole", "unknown variable 'gap'"),
    ],
)
def test_a_mistake_is_named_before_any_call(old, new, cause, problem, capsys):
    edit(problem, old, new)
    assert main([str(problem)]) == 2 and cause in capsys.readouterr().err
    assert not problem.with_name("calls").exists()


def test_a_users_file_is_not_replaced(problem, capsys):
    problem.with_name("best.csv").write_text("mine")
    assert main([str(problem), "--out", str(problem.parent)]) == 2
    assert "in the way" in capsys.readouterr().err
    assert problem.with_name("best.csv").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_the_guides_filter_is_fitted(tmp_path):
    example = ROOT / "docs/examples/filter.toml"
    assert example.read_text() in (ROOT / "docs/programs.md").read_text("utf-8")
    assert run_command("trego-minimize", example, "--out", tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "best.csv")["value"][0] < 1e-4


def test_several_objectives_give_a_table_and_a_plot_of_the_front(problem, capsys):
    edit(problem, "outcome_constraints = 1", "objectives = 2")
    edit(problem, "target =", "# target =")
    edit(problem, "maximize = true", "maximize = [true, false]")
    assert main([str(problem)]) == 0
    out = problem.with_name("p-results")
    table, front = (pd.read_csv(out / f"{n}.csv") for n in ("evaluations", "best"))
    assert [*front] == ["value1", "value2", "rate", "cells", "gap", "kind"] == [*table][1:-1]
    assert len(front) > 3 and (front[["value1", "value2"]].diff()[1:] < 0).all(axis=None)
    assert f"the front, of {len(front)} points" in capsys.readouterr().out
    assert (out / "front.png").read_bytes().startswith(b"\x89PNG")
