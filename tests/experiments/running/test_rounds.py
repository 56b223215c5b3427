"""Several points at a time: from a study's batch to a report that counts rounds."""

import numpy as np
import pytest
from helpers import OWN_SUITE

from tools.publish import publish
from tools.records import read_rows
from trego._records.store import RunStore
from trego.analysis import load
from trego.analysis._importers import shipped
from trego.analysis._importers.loading import Loader
from trego.experiments import Problem, run_suite

pytestmark = pytest.mark.usefixtures("kept_workers")


def descent(sizes, fails=False):
    """It evaluates the same falling points whatever its batch, in calls of these sizes."""

    def solve(objective, bounds, budget, seed):
        xs = np.repeat(np.geomspace(1, 1e-9, budget)[:, None], len(bounds), axis=1)
        for part in np.split(xs, np.cumsum(sizes)):
            objective(part)
            assert not fails

    return solve


def run(out, solvers, **more):
    problems = [Problem(f"n{n}", np.max, [(0, 1)] * n, 0, [1] * n) for n in (2, 4)]
    more = {"budget": 8, "instances": [1, 2], "jobs": 1} | more
    return run_suite(solvers=solvers, suite=problems, out=out, **more)


def test_rounds_are_counted_by_the_calls_that_a_solver_makes(tmp_path):
    solvers = {"whole": descent([]), "uneven": descent([1, 1, 5]), "single": descent([1] * 15)}
    run(tmp_path, solvers, batch=4, functions=1)
    results = load(tmp_path, rounds=True, budget=2)
    # The budget is that of full rounds, so the others have not finished by then.
    assert results.runs().groupby("solver")["rounds"].max().tolist() == [4, 4, 4]
    rows = results.trajectories().query("instance == 1")
    points = {
        name: np.rint(1 + np.log10(own["best"]) * 15 / -9).tolist()
        for name, own in rows.groupby("solver")
    }
    expected = {"whole": [4, 8, 12, 16], "uneven": [1, 2, 6, 7], "single": [1, 2, 3, 4]}
    assert points == {f"{name} q=4": own for name, own in expected.items()}
    assert load(tmp_path).runs()["evaluations"].tolist() == [16] * 6


def test_only_a_solver_that_fills_its_rounds_gains(tmp_path):
    run(tmp_path, {"whole": descent([]), "single": descent([1] * 799)}, batch=[1, 4], budget=200)
    table = load(tmp_path).speedups().query("target == 'all'").set_index("solver")
    assert table["speed-up"].to_dict() == {"whole": pytest.approx(4, rel=0.03), "single": 1}
    assert table["reached"].tolist() == table["reached alone"].tolist() == [1, 1]
    areas = load(tmp_path, rounds=True, budget=50).scores().set_index("solver")["area"]
    assert areas["whole q=4"] > areas["whole"] == areas["single q=4"]


def test_a_failed_run_keeps_its_rounds(tmp_path):
    with pytest.raises(RuntimeError, match="failed"):
        run(tmp_path, {"mine": descent([7], fails=True)}, batch=4)
    with pytest.warns(UserWarning, match="failed"):
        assert load(tmp_path, rounds=True).runs()["rounds"].tolist() == [2] * 4


@pytest.mark.slow
def test_a_study_gives_batches_and_its_report_shows_them(run_suite, plot_suite, tmp_path):
    text = 'solvers = ["random", "cobyqa"]\nbatch = [1, 4]\nsolver.cobyqa.batch = 1\n'
    (study := tmp_path / "study.toml").write_text(text)
    flags = "--dim", 2, "--functions", "1-3", "--instances", "1-2", "--out", tmp_path / "out"
    assert "18 jobs to do" in run_suite(study, *flags)[1]
    assert "0 jobs to do, 6 already" in run_suite(study, "--solver", "random q=4", *flags)[1]
    code, output = plot_suite(tmp_path / "out", "--rounds")
    assert (code, "counts rounds" in output, "With 4 points at a time" in output) == (0, True, True)
    rows = read_rows(tmp_path / "out/report/speed-ups.csv")
    assert 2.5 < float(rows[0]["speed-up"]) <= 4
    assert (tmp_path / "out/report/figures/speed-ups.png").exists()


def test_speed_ups_come_by_size_of_batch_whatever_the_order_of_the_archives(tmp_path):
    given = {"dimensions": 2, "functions": 1, "instances": 1, "batch": [1, 4, 16]}
    folder = run_suite(solvers="random", out=tmp_path / "run", jobs=1, **given)
    archives = publish(RunStore(folder), tmp_path)
    table = load(*archives[::-1]).speedups()
    assert table.query("target == 'all'")["batch"].tolist() == [4, 16]


def test_published_runs_keep_their_rounds(tmp_path, monkeypatch):
    given = {
        "solvers": "random",
        "batch": 4,
        "dimensions": 2,
        "functions": "1-6",
        "instances": [1, 2],
    }
    archives = publish(RunStore(run_suite(out=tmp_path / "run", jobs=1, **given)), tmp_path)
    (tmp_path / "study.npz").write_bytes(shipped.packed(Loader(tmp_path).load(*archives)))
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    scores = load(tmp_path / "run", against="study", rounds=True).scores()
    assert scores["P(10)"][0] == scores["P(10)"][1] > load(tmp_path / "run").scores()["P(10)"][0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--solver", "slsqp", "--batch", 4), "slsqp cannot choose several points at a time"),
        (("--solver", "random", "--batch", 0), "batch must be numbers or ranges among 1-1024"),
    ],
)
def test_a_batch_that_cannot_be_is_refused(flags, words, run_suite, tmp_path):
    code, output = run_suite(*flags, "--suite", OWN_SUITE, "--functions", 1, "--out", tmp_path)
    assert (code, words in output) == (2, True)
