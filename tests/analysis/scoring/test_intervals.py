"""Every kind of interval holds the truth nine times in ten, however few the runs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import FUNCTIONS, PUBLISHED, synthetic
from msgspec import structs

from trego.analysis._data.solver import filed
from trego.analysis._importers.shipped import read_shipped
from trego.analysis._scoring.scores import Score, ertd, estimate
from trego.analysis._views.standing import standing_sentences, standing_table

T51, TRIALS = Score("standard", 50), 300
few_and_many = pytest.mark.parametrize("instances", [3, 5, 15])


def solver(hits, instances=None):
    """`hits` has an array (runs, targets) for each function."""
    return synthetic("", np.array(hits) / 2, [2], instances)


def coverage(intervals, truth):
    return np.mean([low - 1e-9 <= truth <= high + 1e-9 for low, high in intervals])


@pytest.fixture(scope="module")
def real():
    """The published hitting times of two solvers, as (solver, function, instance, target)."""
    by_name = {data.name: data for data in read_shipped("modern")}
    pair = by_name["lq-cma"], by_name["cobyqa"]
    return np.array([[d.cells[2, f].hits["standard"] for f in FUNCTIONS] for d in pair])


@few_and_many
@pytest.mark.parametrize("chance", [0.02, 0.1, 0.3, 0.5, 0.9, 0.99])
@pytest.mark.parametrize("functions", [1, 5])
def test_on_runs_that_solve_a_problem_or_do_not(instances, chance, functions):
    rng, shape = np.random.default_rng(0), (2, functions, instances, 1)
    scores, leads, bands = [], [], []
    for _ in range(TRIALS):
        solved = rng.random(shape) < np.reshape([chance, 0.95], (2, 1, 1, 1))
        one, other = map(solver, np.where(solved, rng.integers(1, 100, shape), np.inf))
        scores.append((own := estimate(one, 2, T51)).interval)
        leads.append((own - estimate(other, 2, T51)).interval)
        bands.append(ertd(one, 2, "standard", FUNCTIONS, 50)[2][:, -1])
    assert coverage(scores, chance) >= 0.9
    assert coverage(bands, chance) >= 0.9
    assert coverage(leads, chance - 0.95) >= 0.9


@few_and_many
@pytest.mark.parametrize("functions", [[20], range(5), range(19, 24), range(24)], ids=str)
def test_on_the_published_runs_drawn_anew(instances, functions, real):
    rng, runs = np.random.default_rng(0), real[:, functions]
    truths, scores, leads = (runs <= 100).mean(axis=(1, 2, 3)), [], []
    for _ in range(TRIALS):
        drawn = rng.integers(15, size=(1, len(functions), instances, 1))
        one, other = (estimate(solver(h), 2, T51) for h in np.take_along_axis(runs, drawn, axis=2))
        scores.append(one.interval)
        leads.append((one - other).interval)
    assert coverage(scores, truths[0]) >= 0.9
    assert coverage(leads, truths[0] - truths[1]) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_with_several_seeds_whatever_share_of_the_luck_is_the_instances(share):
    rng, instances, seeds, scores, leads = np.random.default_rng(0), 3, 4, [], []
    numbers = np.repeat(range(instances), seeds).tolist()
    for _ in range(TRIALS):
        shared, own = (rng.normal(size=(2, 24, instances, count)) for count in (1, seeds))
        luck = (share**0.5 * shared + (1 - share) ** 0.5 * own).reshape(2, 24, -1, 1)
        one, other = (estimate(solver(h, numbers), 2, T51) for h in np.where(luck > 0, 1, np.inf))
        scores.append(one.interval)
        leads.append((one - other).interval)
    assert coverage(scores, 0.5) >= 0.9 and coverage(leads, 0) >= 0.9


@few_and_many
@pytest.mark.parametrize("functions", [3, 10, 24])
def test_over_functions(instances, functions, real):
    rng, truths, leads = np.random.default_rng(0), (real <= 100).mean(axis=(1, 2, 3)), []
    for _ in range(TRIALS):
        drawn = real[
            :, rng.integers(24, size=(functions, 1)), rng.integers(15, size=(functions, instances))
        ]
        one, other = (estimate(solver(hits), 2, T51) for hits in drawn)
        leads.append((one - other).interval_over_functions)
    assert coverage(leads, truths[0] - truths[1]) >= 0.9


def test_the_interval_of_a_whole_study_is_the_plain_bootstraps(real):
    one, other = (estimate(solver(hits), 2, T51) for hits in real)
    for found in (one, one - other):
        assert found.interval == pytest.approx(tuple(np.percentile(found.draws, [2.5, 97.5])))


def test_instances_weigh_the_same_and_copies_do_not_narrow_an_interval():
    hits = np.array([[1.0], [np.inf]])
    plain, copied = solver([hits], (1, 2)), solver([hits[[0, 1, 1, 1, 1]]], (1, 2, 2, 2, 2))
    assert estimate(copied, 2, T51).value == 0.5
    assert estimate(copied, 2, T51).interval == estimate(plain, 2, T51).interval
    np.testing.assert_equal(*(ertd(data, 2, "standard", [1], 50) for data in (plain, copied)))
    assert np.isnan(estimate(solver([hits], (2, 2)), 2, T51).interval).all()


def test_where_instances_are_seeds_a_lead_resamples_problems():
    one, other = (d for d in read_shipped("more-wild") if d.name in ("slsqp", "lq-cma"))

    def repeated(data, seeds):
        firsts = (cell.runs[0] for cell in data.cells.values())
        runs = [
            structs.replace(run, problem=run.problem._replace(instance=seed))
            for run in firsts
            for seed in range(seeds)
        ]
        return [replace(data, cells=filed(data.suite, runs), lacking=frozenset())]

    def row(seeds):
        return standing_table(repeated(one, seeds), repeated(other, seeds), {"D3": Score("D3", 50)})

    assert row(5).loc[0, ["problems", "runs"]].tolist() == [53, 265]
    assert "On 53 problems (265 runs)" in next(standing_sentences(row(5), "D3"))
    ends = [row(seeds).loc[0, ["low", "high"]].tolist() for seeds in (1, 5)]
    assert ends[0] == pytest.approx(ends[1]) and ends[0][1] - ends[0][0] > 0.1


def test_a_lead_on_cocos_suites_has_a_second_interval_over_functions():
    rows = pd.read_csv(PUBLISHED / "modern-rivals.csv")
    rows = rows[(rows["group"] == "all functions") & (rows["runs"] == 360)]
    widths = rows["high"] - rows["low"], rows["high over functions"] - rows["low over functions"]
    assert len(rows) > 50 and (widths[1] > widths[0]).mean() > 0.9
