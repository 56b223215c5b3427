"""plot-suite --against, and the runs that it ships with."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import PUBLISHED, ROOT

from tools.records import read_rows
from trego.analysis._importers import shipped
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.against import Against
from trego.analysis._scoring.tables import OVER_FUNCTIONS
from trego.analysis._views.standing import overview

pytestmark = pytest.mark.usefixtures("kept_workers")
STUDIES = sorted(path.name for path in (PUBLISHED / "data").iterdir())
FEW = "--dim", 2, "--functions", "1,8,15"


def assert_same_runs(ones, others):
    def settings(data):
        return data.name, data.manifest.protocol, data.entry.definition, data.entry.revision

    assert list(map(settings, ones)) == list(map(settings, others))
    for one, other in zip(ones, others, strict=True):
        assert one.problems() == other.problems() != set()
        for key, cell in one.cells.items():
            assert cell.hits.keys() == other.cells[key].hits.keys()
            assert all(np.array_equal(cell.hits[k], other.cells[key].hits[k]) for k in cell.hits)
        for run, twin in zip(one.runs, other.runs, strict=True):
            assert (run.status, run.batch, run.rounds) == (twin.status, twin.batch, twin.rounds)
            assert run.progress.length == twin.progress.length
            assert np.array_equal(run.progress.evaluations, twin.progress.evaluations)
            assert np.allclose(run.progress.bests, twin.progress.bests, rtol=1e-8, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_the_shipped_improvements_are_those_of_the_archives(study, tmp_path):
    paths = sorted((PUBLISHED / "data" / study).glob("*.tgz"))
    archived = Loader(tmp_path).load(*(path for path in paths if ".seed-" not in path.name))
    assert_same_runs(shipped.read_shipped(study), archived)


def test_every_study_is_shipped_in_under_8_mb():
    assert shipped.shipped_names() == STUDIES
    folders = [ROOT / name for name in ("analysis", "configs", "experiments", "trego")]
    data = [p for folder in folders for p in folder.rglob("*.*") if p.suffix not in (".py", ".pyc")]
    assert sum(path.stat().st_size for path in data) < 8e6


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_published_solver_is_level_with_itself_and_ranked_as_published(plot_suite, tmp_path):
    flags = "--against", "off-centre", "--out", tmp_path
    code, output = plot_suite(PUBLISHED / "data/off-centre/random.tgz", *flags)
    assert code == 0
    scores = [row for row in read_rows(PUBLISHED / "off-centre-scores.csv") if row["dim"] == "5"]
    expected = {row["solver"]: float(row["T51"]) for row in scores}
    leads = [
        r for r in read_rows(tmp_path / "against.csv") if (r["dim"], r["score"]) == ("5", "T51")
    ]
    assert len(leads) == len(expected) - 1  # best09 is no rival
    for row in leads:
        rival = row["rival"].removesuffix(" (published)")
        assert float(row["lead"]) == pytest.approx(expected["random"] - expected[rival], abs=2e-4)
        assert (float(row["low"]) == float(row["high"]) == 0) == (rival == "random")
    sentence = next(s for s in " ".join(output.split()).split("On ") if "in 5-D, random is" in s)
    assert (
        f"is {len(leads)}th of {len(leads) + 1} on T51, with {expected['random']:.3f}" in sentence
    )
    assert "behind plus, " in sentence and "; level with random (published)." in sentence
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "in 5-D, random is" in page and 'href="figures/winners.pdf"' in page


@pytest.mark.usefixtures("blank_figures")
def test_only_shared_problems_count_and_short_runs_are_compared_at_their_end(
    run_suite, plot_suite, tmp_path
):
    run_suite("--solver", "random", *FEW, "--instances", "4-7", "--budget", 12, "--out", tmp_path)
    code, output = plot_suite(tmp_path, "--against", "modern")
    assert code == 0
    assert "random: left out 6 runs, as modern covers only instances 1-5, 71-80 for n = 2" in output
    assert "On 6 problems in 2-D, random is" in output and "on T51(12)" in output
    rows = [row for row in read_rows(tmp_path / "report/scores.csv") if row["solver"] != "best09"]
    rows = [row for row in rows if row.get("compared on", "common runs") == "common runs"]
    assert len(rows) > 5 and {(r["runs"], r["missing"], r["T51"]) for r in rows} == {("6", "0", "")}
    assert [row["solver"] for row in rows if row["cpu_s_per_run"]] == ["random"]


@pytest.mark.slow
def test_other_peoples_logs_of_one_instance_are_ranked_with_a_caution(
    run_suite, plot_suite, tmp_path
):
    run_suite("--solver", "random", *FEW, "--instances", 1, "--out", tmp_path / "run")
    logs = shutil.copytree(tmp_path / "run/coco/random", tmp_path / "theirs")
    output = " ".join(plot_suite(logs, "--against", "modern", "--out", tmp_path)[1].split())
    assert "On 3 problems in 2-D, theirs is" in output and "egobox" in output
    assert "on too few runs to be told from" in output and "level with" not in output
    assert (tmp_path / "figures/winners.png").stat().st_size > 1000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "study", "cause"),
    [
        ((), "Modern", "(nearest: modern"),
        ((), "../shipped/modern", "unknown published study"),
        ((), "", "unknown published study"),
        ((), "modern:lq-cma,bdas", "unknown solver of modern 'bdas' (nearest: bads"),
        ((), "modern", "share no problem with modern, on instances 1-5, 71-80"),
        ((), "off-centre", "off-centre on bbob in the box [-5, 8]; try ablation, "),
        (("--suite", "bbob-constrained"), "modern", "run on bbob-constrained, and modern on bbob"),
    ],
)
def test_runs_that_cannot_be_compared_are_refused(
    flags, study, cause, run_suite, plot_suite, tmp_path
):
    run_suite("--solver", "random", *FEW, "--instances", 101, *flags, "--out", tmp_path)
    code, output = plot_suite(tmp_path, "--against", study)
    assert code == 2 and cause in output and output.count("\n") == 1
    assert not (tmp_path / "report").exists()


def test_listed_problems_are_scored_against_the_studys_best_values(
    run_suite, tmp_path, monkeypatch
):
    (tmp_path / "mine.py").write_text(
        "from trego.experiments import Problem\n"
        "def problems():\n"
        "    return [Problem('bowl', lambda x: float(((x - 0.3) ** 2).sum()), [(-1, 1)] * 3)]\n"
    )
    suite = "--suite", f"{tmp_path / 'mine.py'}:problems", "--instances", "1-2"
    for solver in ("cobyla", "random"):
        assert run_suite(*suite, "--solver", solver, "--out", tmp_path / solver)[0] == 0
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    (tmp_path / "mine.npz").write_bytes(shipped.packed(Loader(tmp_path).load(tmp_path / "cobyla")))
    study, loader = shipped.read_shipped("mine"), Loader(tmp_path)
    own, published = loader.load(tmp_path / "random", beside=lambda suite: study)
    against = Against([own], "mine", [published], None)
    together = loader.load(tmp_path / "random", tmp_path / "cobyla")
    assert_same_runs(against.solvers, together)
    assert np.isinf(against.solvers[0].cells["all", 1].hits["D7"]).all()


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_study_says_where_its_leader_stands_against_a_rival_with_fewer_runs(
    run_suite, plot_suite, tmp_path
):
    pytest.importorskip("optimagic")
    flags = "more-wild", "--functions", "1-4", "--budget", 20, "--out", tmp_path
    run_suite(*flags, "--solver", "plus", "--instances", "1-3")
    run_suite(*flags, "--solver", "random", "--instances", "1-2")
    code, output = plot_suite(tmp_path)
    assert code == 0 and "On D3(20), plus is on too few runs to be told from random." in output
    rows = [row for row in read_rows(tmp_path / "report/rivals.csv") if row["score"] == "D3(20)"]
    assert [(row["group"], row["problems"], row["runs"]) for row in rows] == [
        ("all problems", "4", "8"), ("odd-numbered", "2", "4"), ("even-numbered", "2", "4"),
    ]  # fmt: skip


def test_the_overview_names_the_rivals_that_lead():
    columns = ["group", "dim", "solver", "rival", "score", "lead", "low", "high"]
    rows = [
        ("all", 2, "plus", "a", "T51", 0.1, 0.05, 0.15),
        ("all", 5, "plus", "a", "T51", 0.1, 0.05, 0.15),
        ("all", 5, "plus", "b", "T51", 0.01, -0.01, 0.03),
        ("all", 10, "plus", "a", "T51", -0.1, np.nan, np.nan),
        ("rugged", 5, "plus", "b", "T51", -0.1, -0.15, -0.05),
        ("smooth", 5, "plus", "b", "T51", -0.1, -0.25, 0.05),
    ]
    table = pd.DataFrame(rows, columns=columns).assign(missing=0)
    assert overview(table.assign(**dict.fromkeys(OVER_FUNCTIONS, np.nan))) == (
        "On T51, plus is first for n = 2, and level with b for n = 5, and on too few runs to be "
        "told from a for n = 10. Rivals lead in these groups: rugged (b for n = 5)."
    )
