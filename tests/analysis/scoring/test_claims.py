import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import PUBLISHED, synthetic, with_manifest

from trego.analysis._data.published import Curve, published_budgets
from trego.analysis._data.solver import filed
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring import contrasts as _contrasts
from trego.analysis._scoring.claims import STATEMENTS
from trego.analysis._scoring.scores import Score, estimate
from trego.analysis._scoring.verdicts import claim_table, judge, verdict
from trego.analysis._views.claims import sentences

BY_KEY = {statement.key: statement for statement in STATEMENTS}
HITS = np.exp(np.random.default_rng(0).uniform(0, 5, (24, 15, 8)))


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """The published runs that the simulations shuffle, loaded as they are needed."""
    loader, loaded = Loader(tmp_path_factory.mktemp("scratch")), {}

    def solvers_of(statement):
        for name in statement.solvers:
            path = PUBLISHED / "data" / statement.study / f"{name}.tgz"
            loaded[path] = loaded.get(path) or loader.load(path)[0]
            yield loaded[path]

    return lambda statement: list(solvers_of(statement))


def verdicts_when_alike(statement, solvers, dimensions, trials):
    """Dealing each problem's runs out anew makes the solvers alike, with their real noise."""
    rng = np.random.default_rng(0)
    runs = np.array([[run for n in dimensions for run in data.runs_on(n)] for data in solvers])
    for _ in range(trials):
        dealt = np.take_along_axis(runs, rng.random(runs.shape).argsort(axis=0), 0)
        shuffled = {
            data.name: replace(data, cells=filed(data.suite, own), lacking=frozenset())
            for data, own in zip(solvers, dealt, strict=True)
        }
        yield judge(statement, shuffled)["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "dimensions"), [("4", [2]), ("4", [5]), ("8a", [2]), ("8a", [5]), ("8a", [10])]
)
def test_a_true_hardly_matters_passes_nine_times_in_ten(key, dimensions, real):
    verdicts = list(verdicts_when_alike(BY_KEY[key], real(BY_KEY[key]), dimensions, 100))
    assert verdicts.count("reproduced") >= 0.9 * len(verdicts)
    assert "contradicted" not in verdicts


@pytest.mark.slow
def test_a_null_effect_is_seldom_reproduced_or_contradicted(real):
    verdicts = [
        found
        for s in STATEMENTS
        if s.shape != "level" and s.claim < 10
        for found in verdicts_when_alike(s, real(s), [2, 5] if s.shape == "trend" else [5], 30)
    ]
    assert set(verdicts) == {"reproduced", "same direction", "leans against", "contradicted"}
    assert verdicts.count("reproduced") < 0.05 * len(verdicts)
    assert verdicts.count("contradicted") < 0.05 * len(verdicts)


@pytest.mark.slow
def test_a_published_curve_is_allowed_its_own_noise(monkeypatch):
    rng, verdicts = np.random.default_rng(0), []

    def runs(name):
        return synthetic(name, np.exp(rng.uniform(0, 5, (24, 15, 8))), [5])

    for _ in range(300):
        shares = {10: estimate(runs(""), 5, Score("authors", 10)).value}
        monkeypatch.setattr(_contrasts, "published_curve", lambda *_, s=shares: Curve("", s))
        solvers = {name: runs(name) for name in ("gl1-4", "trike")}
        verdicts.append(judge(BY_KEY["10b"], solvers)["verdict"])
    # A quarter of them would be, were the curve taken as exact.
    assert 0.01 < np.isin(verdicts, ["reproduced", "contradicted"]).mean() < 0.09


@pytest.mark.parametrize(
    ("numbers", "as_gain", "as_level"),
    [
        ((0.005, 0.001, 0.01), "reproduced", "reproduced"),
        ((0.02, -0.01, 0.05), "same direction", "same direction"),
        ((-0.04, -0.09, 0.01), "leans against", "leans against"),
        ((-0.005, -0.01, -0.001), "contradicted", "reproduced"),
        ((0.05, 0.04, 0.06), "reproduced", "contradicted"),
    ],
)
def test_verdicts(numbers, as_gain, as_level):
    assert (verdict(*numbers, False), verdict(*numbers, True)) == (as_gain, as_level)


def study(slowness, dimensions=(2, 5), suffix=""):
    names = {name for s in STATEMENTS if s.study == "ablation" for name in s.solvers}
    return [synthetic(n + suffix, HITS * slowness.get(n, 1), dimensions) for n in names]


def rows(studies, rule="Algorithm 1"):
    table = claim_table(studies)
    return table[table["rule"] == rule].set_index("statement")


@pytest.mark.parametrize("slowness", [{"smV0": 0.7, "lgV0": 1.4}, {"fstC": 2, "fstCsmV0": 2}])
def test_a_parameter_that_matters_contradicts_claim_4(slowness):
    assert rows({"ablation": study(slowness)}).loc["4", "verdict"] == "contradicted"


@pytest.mark.parametrize("n", [2, 5, 10])
def test_a_run_in_one_dimension_is_judged_on_it_and_says_so(n):
    studies = {"ablation": study({"gl4-1": 2}, [n])}
    table = rows(studies)
    assert tuple(table.loc["1", ["verdict", "dimensions"]]) == ("reproduced", str(n))
    assert table.loc["3b", "dimensions"] == str(n)
    assert tuple(table.loc["2b", ["verdict", "needs"]]) == ("not run", "runs in two dimensions")
    assert f"judged on n = {n} alone" in sentences(claim_table(studies))[-1]


def test_each_rule_is_judged_on_its_own_runs_and_the_summary_says_so():
    studies = {
        "ablation": study({"gl1-1": 0.5}),
        "ablation-diceoptim": study({"gl1-1": 2}, suffix="-diceoptim"),
    }
    assert rows(studies, "diceoptim").loc["2a", "verdict"] == "reproduced"
    assert rows(studies).loc["2a", "verdict"] == "contradicted"
    assert re.search(r"The rule matters.*only there.*\(2a\)", sentences(claim_table(studies))[3])
    del studies["ablation-diceoptim"]
    assert rows(studies, "diceoptim").loc["5a", "needs"] == "locGP-diceoptim, gl1-1-diceoptim"


@pytest.mark.parametrize(
    ("count", "clear"), [(1, "undecided"), (4, "undecided"), (5, "reproduced")]
)
def test_a_preliminary_verdict_needs_enough_instances_and_a_clear_interval(count, clear):
    solvers = [d.restricted({p for p in d.problems() if p[2] < count}) for d in study({"gl4-1": 3})]
    table = claim_table({"ablation": solvers}, is_preliminary=True)
    verdicts = table[table["rule"] == "Algorithm 1"].set_index("statement")["verdict"]
    assert (verdicts["1"], verdicts["2a"]) == (clear, "undecided")


def test_a_missing_run_leaves_the_differences_paired():
    solvers = study({})
    solvers = [
        d.restricted(d.problems() - {(5, 1, 3)}) if d.name == "gl1-4" else d for d in solvers
    ]
    assert tuple(rows({"ablation": solvers}).loc["2a", ["low", "high"]]) == pytest.approx((0, 0))


def test_the_archive_replaces_a_published_curve():
    ours = [synthetic(name, HITS) for name in ("gl1-4", "trike")]
    assert rows({"comparison": ours}).loc["11b", "source"] == "published curves"
    for factor, expected in ((0.5, "reproduced"), (2, "contradicted")):
        table = rows({"comparison": [*ours, synthetic("DTS-CMA-ES", factor * HITS)]})
        assert tuple(table.loc["11b", ["verdict", "source"]]) == (expected, "runs")
        assert table.loc["10a", "source"] == "published curves"


def test_a_statement_with_two_halves_needs_both():
    ours = [synthetic(name, HITS) for name in ("gl1-4", "trike")]
    for late, expected in ((2, "reproduced"), (0.9, "contradicted")):
        mcs = synthetic("MCS", np.where(HITS < 6, 0.2, late) * HITS)
        assert rows({"comparison": [*ours, mcs]}).loc["10c", "verdict"] == expected


def test_a_published_curve_is_not_set_against_runs_on_another_box():
    ours = [with_manifest(synthetic(n, HITS), box=(-5, 8)) for n in ("gl1-4", "trike")]
    assert rows({"comparison": ours}).loc["10a", "needs"] == "runs on the usual box"


def test_reading_at_the_published_budgets_is_close_to_the_exact_mean():
    nodes = tuple(budget for budget in published_budgets() if budget <= 20)
    data, exact = synthetic("a", HITS), Score("paper", 20, 1)
    read = estimate(data, 5, replace(exact, nodes=nodes)).value
    assert read == pytest.approx(estimate(data, 5, exact).value, abs=0.002)
