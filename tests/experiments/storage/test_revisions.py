"""samples/run-1-lq-cma was written by commit 2ffe99e, whose lq-cma is revision 1."""

import shutil

import pytest
from helpers import SAMPLES, tree

from tools.records import read_rows
from trego._records.store import RunStore
from trego._variants import plus
from trego.experiments._studies.study_file import load_study
from trego.experiments._suites.named import suite_of

pytest.importorskip("cma")
pytestmark = pytest.mark.usefixtures("kept_workers")
OLD = SAMPLES / "run-1-lq-cma"
FLAGS = ["--solver", "lq-cma", "--solver", "random", "--dim", 2, "--functions", 1]
FLAGS += ["--instances", 1, "--budget", 6]


@pytest.mark.parametrize("mishap", [None, "lost manifest", "died after moving the runs"])
@pytest.mark.usefixtures("blank_figures")
def test_the_old_command_keeps_the_earlier_runs_apart_and_runs_anew(
    mishap, run_suite, plot_suite, tmp_path, monkeypatch
):
    out = shutil.copytree(OLD, tmp_path / "out")
    assert "1 to do, 1 already done" in run_suite(*FLAGS, "--dry-run", "--out", out)[1]
    if mishap == "lost manifest":
        (out / "manifest.json").unlink()
    elif mishap:
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(RunStore, "write_manifest", lambda *_: 1 / 0)
            run_suite(*FLAGS, "--out", out)
    code, output = run_suite(*FLAGS, "--out", out)
    assert (code, "1 jobs to do, 1 already done" in output) == (0, True)
    assert "kept as 'lq-cma (revision 1)'" in output
    assert tree(out / "runs" / "lq-cma.r1") == tree(OLD / "runs" / "lq-cma")
    run_suite(*FLAGS, "--out", tmp_path / "fresh")
    assert tree(out / "coco" / "lq-cma") == tree(tmp_path / "fresh" / "coco" / "lq-cma")
    assert "0 jobs to do" in run_suite(*FLAGS, "--out", out)[1]
    plot_suite(out)
    runs = {row["solver"]: row["runs"] for row in read_rows(out / "report" / "scores.csv")}
    assert runs == {"lq-cma": "1", "lq-cma (revision 1)": "1", "random": "1", "best09": "0"}


@pytest.mark.usefixtures("blank_figures")
def test_another_revision_is_neither_merged_nor_drawn_as_a_shard(run_suite, plot_suite, tmp_path):
    output = run_suite(*FLAGS, "--merge", OLD, "--out", tmp_path)[1]
    assert "another revision of lq-cma" in output
    assert "1 jobs to do, 1 already done" in output
    plot_suite(tmp_path, OLD)
    solvers = [row["solver"] for row in read_rows(tmp_path / "report" / "scores.csv")]
    assert solvers == ["lq-cma", "random", "lq-cma (revision 1)", "best09"]


@pytest.mark.parametrize(("study", "others"), [("plus-ablation", 0), ("batches", 2)])
def test_every_solver_made_of_plus_follows_its_revision(study, others, monkeypatch):
    monkeypatch.setattr(plus, "REVISION", 99)
    revisions = [entry.solver.revision for entry in load_study(study).in_batches().entries]
    assert sorted(revisions) == [1] * others + [99] * (len(revisions) - others)


@pytest.mark.parametrize(
    ("suite", "revision"), [("bbob", 1), ("bbob-mixint", 1), ("bbob-noisy", 3), ("basins", 3)]
)
def test_the_papers_variants_keep_their_first_revision_on_plain_problems(suite, revision):
    study = load_study("ablation", suite_of(suite, None))
    assert {e.solver.revision for e in study.entries if e.solver.spec.kind == "variant"} == {
        revision
    }
