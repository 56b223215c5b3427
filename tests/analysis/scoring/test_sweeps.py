from itertools import product

import numpy as np
import pytest
from helpers import SAMPLES, SMALL, synthetic, with_manifest

from trego.analysis import load
from trego.analysis._scoring.comparison import Comparison
from trego.analysis._views.effects import Effects

STUDY = SAMPLES / "study-1-sweep.toml"


@pytest.mark.slow
@pytest.mark.usefixtures("kept_workers")
def test_a_sweep_makes_a_solver_of_each_combination(run_suite, plot_suite, tmp_path):
    assert "36 jobs to do" in run_suite(STUDY, "--solver", "trego", *SMALL, "--out", tmp_path)[1]
    results = load(tmp_path)
    runs = results.runs().drop_duplicates("solver")
    assert runs["solver"].iloc[1] == "trego beta=0.5 local_steps=2"
    assert list(runs[["beta", "local_steps"]].itertuples(index=False)) == list(
        product([0.5, 0.7, 0.9], [1, 2, 4])
    )
    effects, areas = (
        results.effects().query("score == 'area'"),
        results.scores().set_index("solver")[:9],
    )
    main = areas.groupby("beta")["area"].mean() - areas["area"].mean()
    np.testing.assert_allclose(effects["effect"][:3], main, atol=1e-12)
    assert len(effects) == 3 + 3 + 9
    assert "In the sweep trego in 2-D" in plot_suite(tmp_path)[1]
    page = (tmp_path / "report/index.html").read_text("utf-8")
    assert page.index("figures/effects.pdf") < page.index('class="explorer"')
    assert len(results.plot_convergence(1).get_lines()) == 6


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        (
            ", ".join(f"o{i} = {list(range(10))}" for i in range(30)),
            "a study can hold 1,000 solvers",
        ),
        ("beta = 0.5", "must be a list"),
        ("beta = []", "must be a list"),
        ("beta = [0.5, 0.5]", "a value twice"),
        ("beta = [0.5, 7]", "beta must be a number"),
        ("bta = [0.5]", "nearest: beta"),
        ('use = ["ego"]', "also given one value"),
    ],
)
def test_a_bad_sweep_is_refused(sweep, cause, run_suite, tmp_path):
    (study := tmp_path / "s.toml").write_text(
        f'[solver.trego]\nuse = "gl1-4"\nsweep = {{ {sweep} }}'
    )
    code, output = run_suite(study, "--out", tmp_path / "out")
    assert (code, cause in output, (tmp_path / "out").exists()) == (2, True, False)


def sentence(chance, seed):
    """For solvers that meet each target with a chance that depends on their options a and b."""
    rng, solvers = np.random.default_rng(seed), []
    for a, b in product(range(3), range(2)):
        hits = np.where(rng.random((24, 5, 8)) < chance(a, b), 1.0, np.inf)
        solvers.append(
            with_manifest(synthetic(f"{a}{b}", hits, [2]), sweep="s", swept={"a": a, "b": b})
        )
    comparison = Comparison(solvers)
    return next(Effects(comparison).findings())


@pytest.mark.slow
def test_interactions_are_found_where_they_are_and_seldom_elsewhere():
    additive = [sentence(lambda a, b: 0.3 + 0.15 * a, seed) for seed in range(40)]
    assert (
        sum(
            text.endswith("a clearly changes P area. No two options clearly interact.")
            for text in additive
        )
        >= 30
    )
    crossed = [sentence(lambda a, b: 0.3 + 0.3 * (a == b), seed) for seed in range(5)]
    assert all("These interact: a with b." in text for text in crossed)
