"""The curves read from published figures, and the report of the paper's studies."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import BBOB, PUBLISHED

from tools.records import read_rows
from trego.analysis._data.published import published_curve
from trego.analysis._data.targets import targets
from trego.analysis._drawing.gallery import Gallery
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.comparison import Comparison
from trego.analysis._scoring.layouts import layouts
from trego.analysis._scoring.scores import Score, estimate
from trego.analysis._views import ertd

pytestmark = pytest.mark.usefixtures("kept_workers")
STUDIES = ["ablation-diceoptim", "comparison-diceoptim", "ablation", "comparison"]


@pytest.fixture(scope="module")
def ego(tmp_path_factory):
    return Loader(tmp_path_factory.mktemp("ego")).load(PUBLISHED / "data/comparison/ego.tgz")[0]


@pytest.mark.parametrize("n", [5, 10])
@pytest.mark.parametrize(
    ("name", "kind"), [("SMAC-BBOB", "authors"), ("DTS-CMA-ES", "authors"), ("MCS", "standard")]
)
def test_the_curves_of_the_groups_add_up_to_that_of_all_functions(name, kind, n):
    curves = {group: published_curve(name, kind, n, group).shares for group in BBOB.groups}
    whole = curves.pop("all")
    weights = [sum(len(targets(BBOB, kind, n, f)) for f in BBOB.functions_of(g)) for g in curves]
    parts = [[shares[budget] for budget in whole] for shares in curves.values()]
    np.testing.assert_allclose(np.average(parts, 0, weights), list(whole.values()), atol=0.016)


@pytest.mark.parametrize("n", [2, 5, 10])
def test_on_the_authors_targets_our_random_search_follows_theirs(n, tmp_path):
    (data,) = Loader(tmp_path).load(PUBLISHED / "data/comparison/random.tgz")
    theirs = published_curve("random (authors)", "authors", n).shares
    ours = [estimate(data, n, Score("authors", budget)).value for budget in theirs]
    np.testing.assert_allclose(ours, list(theirs.values()), atol=0.025)


def test_our_ego_follows_the_authors_in_5d(ego):
    theirs = published_curve("EGO (authors)", "authors", 5).shares
    for budget in (5, 10, 20, 30):
        ours = estimate(ego, 5, Score("authors", budget)).value
        assert ours == pytest.approx(theirs[budget], abs=0.02)


def curves_drawn(solvers, monkeypatch, tmp_path):
    panels = []
    monkeypatch.setattr(ertd, "ertd_figure", lambda rows, *_: panels.extend(rows))
    monkeypatch.setattr(Gallery, "add", lambda *_, **__: None)
    solvers = [data.restricted(data.problems(5)) for data in solvers]
    comparison = Comparison(solvers, name="a", title="", layout=layouts()["comparison"], budget=50)
    comparison.drawn = solvers  # without best09
    list(ertd.Ertd(comparison).figures(Gallery(tmp_path, prefix="a-")))
    return {(p.kind, text) for row in panels for p in row for text in p.labels().values()}


def test_a_curve_is_marked_and_drawn_on_its_own_targets_alone(ego, monkeypatch, tmp_path):
    assert {pair for pair in curves_drawn([ego], monkeypatch, tmp_path) if pair[1] != "ego"} == {
        ("authors", "best09 †"),
        ("authors", "SMAC-BBOB †"),
        ("authors", "DTS-CMA-ES †"),
        ("authors", "EGO (authors) †"),
        ("authors", "random (authors) †"),
        ("standard", "SMAC-BBOB †"),
        ("standard", "MCS †"),
    }


def test_real_runs_replace_a_curve(ego, monkeypatch, tmp_path):
    fetched = replace(ego, name="MCS", manifest=None, entry=None)
    drawn = curves_drawn([ego, fetched], monkeypatch, tmp_path)
    assert {pair for pair in drawn if "MCS" in pair[1]} == {
        (kind, "MCS") for kind in ("authors", "standard", "paper")
    }


def test_no_curve_is_drawn_beside_a_part_of_its_group(ego, monkeypatch, tmp_path):
    part = ego.restricted({p for p in ego.problems() if p[1] in (1, 6, 10, 15, 20)})
    assert not [text for _, text in curves_drawn([part], monkeypatch, tmp_path) if "†" in text]


@pytest.mark.slow
def test_the_papers_report_opens_with_its_answer_and_has_both_rules(
    run_suite, plot_suite, tmp_path
):
    solvers = [["gl1-1-diceoptim", "locGP-diceoptim"], [], ["gl1-1", "locGP"], ["random"]]
    for study, names in zip(STUDIES, solvers, strict=True):
        flags = "--dim", 2, "--functions", "1-9", "--instances", "1-2", "--budget", 30
        run_suite(study, *(f"--solver={n}" for n in names), *flags, "--out", tmp_path / study)
    out = tmp_path / "report"
    code, output = plot_suite(*(tmp_path / s for s in reversed(STUDIES)), "--paper", "--out", out)
    assert code == 0
    ending = output.partition("Does the paper reproduce?\n")[2]
    assert ending.startswith("Under the rule of the authors' code")
    assert ending.endswith(f"Report: {out / 'index.html'}\n")
    assert output.count("\n") <= 25
    page = (out / "index.html").read_text("utf-8")
    assert '<p class="answer">Under the rule of the authors' in page
    assert re.findall(r'<a href="#study=([^"&]*)">', page) == STUDIES
    assert re.findall(r'href="figures/(claims|figure-[^"]*)\.pdf', page) == [
        "figure-2-diceoptim", "claims", "figure-2-diceoptim", "figure-3-diceoptim", "figure-2",
        "figure-3",
    ]  # fmt: skip
    assert all((out / link).exists() for link in re.findall(r'(?:href|src)="([^"#:]+)"', page))
    claims = read_rows(out / "claims.csv")
    assert set(claims[0]) > {"claim", "rule", "check", "difference", "low", "high", "needs"}
    judged = [(r["statement"], r["rule"]) for r in claims if r["verdict"] != "not run"]
    assert judged == [("5a", "diceoptim"), ("5a", "Algorithm 1")]
    lent = [row["solver"] for row in read_rows(out / "comparison-diceoptim-scores.csv")]
    assert lent == ["gl1-4-diceoptim", "random", "best09"]
