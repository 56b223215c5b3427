"""The manual's tables of results that `make figures` does not write."""

import re

import numpy as np
import pytest
from helpers import PUBLISHED, ROOT, diceoptim_score

from tools.records import read_rows
from trego.analysis._data.published import published_curve
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.scores import Score, estimate

BUDGETS = (5, 10, 20, 30)
DICEOPTIM_INSTANCES = {2: range(1, 6), 5: [1]}


def rows_under(heading, name="reproduction"):
    page = (ROOT / f"docs/{name}.md").read_text("utf-8")
    section = page.split(f"## {heading}\n")[1].split("\n#")[0]
    lines = re.findall(r"^\|(.*)\|$", section, re.M)[2:]
    return [[cell.strip(" `") for cell in line.split("|")] for line in lines]


def stated_beside_diceoptim(solver):
    rows = [row for row in rows_under("Against the authors' code") if row[1] == solver]
    return [list(map(float, row[2:])) for row in rows]


@pytest.mark.parametrize("page", ["README.md", "docs/reproduction.md"])
def test_the_headline_counts_the_statements_that_hold_with_both_seeds(page):
    held = [row for row in rows_under("The verdicts") if row[2] == row[3] == "reproduced"]
    text = " ".join((ROOT / page).read_text("utf-8").split())
    assert f"{len(held)} statements hold with both seeds" in text
    assert sum("†" in row[1] for row in held) == 4 and "Four of those" in text


@pytest.mark.parametrize(
    ("solver", "archive"),
    [("diceoptim", "comparison-diceoptim/gl1-4-diceoptim.tgz"), ("gl1-4", "comparison/gl1-4.tgz")],
)
def test_our_scores_beside_the_authors_code_are_those_of_the_archives(solver, archive, tmp_path):
    (data,) = Loader(tmp_path).load(PUBLISHED / "data" / archive)
    data = data.restricted(
        {p for p in data.problems() if p[2] in DICEOPTIM_INSTANCES.get(p[0], ())}
    )
    found = [[estimate(data, n, Score("paper", b)).value for b in BUDGETS] for n in (2, 5)]
    np.testing.assert_allclose(stated_beside_diceoptim(solver), found, atol=5.1e-4)


def test_the_scores_of_the_authors_code_are_those_of_its_runs():
    found = [[diceoptim_score(n, budget) for budget in BUDGETS] for n in (2, 5)]
    np.testing.assert_allclose(stated_beside_diceoptim("DiceOptim"), found, atol=5.1e-4)


def test_the_cma_solvers_beside_cocos_archive():
    names = {"lq-cma": "lq-CMA-ES", "slsqp-lq-cma": "SLSQP+lq-CMA-ES"}
    scores = read_rows(PUBLISHED / "modern-scores.csv")
    scores += read_rows(PUBLISHED / "modern-large-scores.csv")
    ours = {(row["solver"], row["dim"]): row["T51"] for row in reversed(scores)}  # common runs
    rows = rows_under("Against COCO's archive", "harness")
    assert len(rows) == 5
    for n, *stated in rows:
        found = []
        for solver, name in names.items():
            found += [
                float(ours.get((solver, n), "nan")),
                published_curve(name, "standard", int(n)).shares[50],
            ]
        np.testing.assert_allclose([float(cell or "nan") for cell in stated], found, atol=5.1e-4)
