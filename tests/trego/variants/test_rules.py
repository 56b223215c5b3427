"""One test for each transition. The centre's value is 10, and sigma 0.5, so rho is 0.25."""

import numpy as np
import pytest
from helpers import SQUARE, bowl, every_variant, ripples

import trego
from trego._variants.assembly import RULES
from trego._variants.names import as_settings
from trego._variants.rule import Region, StepResult

GLOBAL, LOCAL = Region(0, 10.0, 0.5, "global"), Region(0, 10.0, 0.5, "local")
GROWN, SHRUNK = 0.5 * (1 / 0.9), 0.5 * 0.9


def rule_of(variant, dimension=1):
    settings = as_settings(variant)
    return RULES[settings.rule](settings, dimension)


def after(region, variant, best_value, dimension=1, **more):
    seen = {"phase": region.phase, "place": 70, "value": best_value, "gain": 10 - best_value}
    outcome = StepResult(best=70, best_value=best_value, **seen | more)
    return rule_of(variant, dimension).advance(region, outcome)


@pytest.mark.parametrize(("variant", "volume"), [("gl1-1", 0.2), ("smV0", 0.1), ("lgV0", 0.4)])
def test_first_region_has_the_stated_volume(variant, volume):
    region = rule_of(variant, 5).first_region(3, 1.0)
    assert (2 * region.sigma) ** 5 == pytest.approx(volume)
    assert (region.centre, region.phase) == (3, "global")


def test_global_success_moves_the_centre_grows_sigma_and_stays_global():
    assert after(GLOBAL, "gl1-1", 9.75) == Region(70, 9.75, GROWN, "global")


def test_global_failure_starts_the_local_phase_in_the_same_region():
    assert after(GLOBAL, "gl1-1", 9.8) == LOCAL


def test_all_global_steps_are_taken_before_the_test():
    assert after(GLOBAL, "gl4-1", 0.0) == GLOBAL._replace(steps=1)
    assert after(GLOBAL._replace(steps=3), "gl4-1", 0.0).centre == 70


def test_all_local_steps_are_taken_before_the_test():
    assert after(LOCAL._replace(steps=2), "gl1-4", 0.0) == LOCAL._replace(steps=3)


def test_local_success_moves_the_centre_and_grows_sigma():
    assert after(LOCAL._replace(steps=3), "gl1-4", 9.0) == Region(70, 9.0, GROWN, "global")


def test_local_failure_shrinks_sigma_and_keeps_the_centre_despite_a_better_point():
    assert after(LOCAL, "gl1-1", 9.8) == GLOBAL._replace(sigma=SHRUNK)


def test_fast_contraction_halves_sigma():
    assert after(LOCAL, "fstC", 10.0).sigma == 0.25


def test_ego_never_turns_local():
    assert after(GLOBAL, "ego", 10.0).phase == "global"


def test_forcing_function_is_configurable():
    assert after(GLOBAL, trego.Settings(rho_factor=0.1, rho_power=3), 9.98).centre == 70
    assert after(GLOBAL, trego.Settings(rho_factor=0.1, rho_power=2), 9.98).centre == 0


def test_a_point_of_another_phase_is_not_a_step():
    assert after(LOCAL, "gl1-1", 0.0, phase="known") == LOCAL


def test_diceoptim_global_success_recentres_and_leaves_sigma_alone():
    assert after(GLOBAL, "diceoptim", 9.999) == Region(70, 9.999, 0.5, "global")


def test_diceoptim_standardizes_the_decrease():
    assert after(GLOBAL, "diceoptim", 9.999, scale=1e3) == LOCAL


def test_diceoptim_resizes_after_every_local_step():
    assert after(LOCAL, "diceoptim", 9.0) == Region(70, 9.0, GROWN, "local", 1)
    assert after(LOCAL, "diceoptim", 10.0) == Region(0, 10.0, SHRUNK, "local", 1)


def test_trike_grows_only_when_the_gain_beats_the_expected_one():
    assert after(LOCAL, "trike", 9.0, expected_gain=0.5) == Region(70, 9.0, GROWN, "local")
    assert after(LOCAL, "trike", 9.0, expected_gain=2.0) == Region(70, 9.0, 0.5, "local")


def test_trike_keeps_sigma_within_its_limits():
    assert after(LOCAL, "trike", 10.0).sigma == SHRUNK
    assert after(LOCAL._replace(sigma=1 / 64), "trike", 10.0).sigma == 1 / 64
    assert after(LOCAL._replace(sigma=1.9), "trike", 0.0).sigma == 2


def test_trike_restarts_from_a_fresh_design_when_ei_vanishes():
    phases = "".join(p[0] for p in trego.minimize(bowl, SQUARE, 60, "trike", 0).phases)
    assert "l" + "d" * 8 + "l" in phases
    assert "g" not in phases


def test_plus_success_stays_local_with_a_radius_that_follows_the_step():
    region = after(LOCAL._replace(steps=2), "plus", 9.0, length=0.3, dimension=4)
    assert (region.centre, region.sigma, region.phase, region.steps) == (70, 0.6, "local", 0)


def test_plus_turns_global_after_its_failures_in_a_row():
    region = LOCAL
    for _ in range(as_settings("plus").local_steps):
        assert region.phase == "local"
        sigma, region = region.sigma, after(region, "plus", 10.0)
        assert region.sigma <= as_settings("plus").beta * sigma
    assert (region.phase, region.centre) == ("global", 0)


def test_plus_needs_a_sufficient_decrease():
    assert after(LOCAL, "plus", 10 - 1e-12, length=0.1).centre == 0


@pytest.mark.parametrize("name", ["gl1-1", "gl3-2", "gl1-4", "fstC", "locGP"])
def test_a_whole_run_follows_algorithm_1(name):
    settings = as_settings(name)
    result = trego.minimize(lambda x: 30 * ripples(x), SQUARE, 60, name, seed=1)
    fs, t, sigma = result.fs, 8, 0.2**0.5 / 2
    centre, successes = fs[:t].argmin(), 0
    assert set(result.phases[:t]) == {"design"}
    while t < 60:
        steps = slice(t, t := t + settings.global_steps)
        assert set(result.phases[steps]) == {"global"}
        if fs[:t].min() > fs[centre] - sigma**2:
            steps = slice(t, t := t + settings.local_steps)
            assert (result.phases[steps] == "local").all()
            assert (result.centres[steps] == centre).all()
            np.testing.assert_allclose(result.radii[steps], sigma)
        if fs[:t].min() <= fs[centre] - sigma**2:
            centre, sigma, successes = fs[:t].argmin(), sigma / settings.beta, successes + 1
        else:
            sigma *= settings.beta
    assert successes


@pytest.mark.parametrize("variant", ["gl1-4", "fstC", "locGP", "diceoptim", "trike", "plus"])
def test_every_local_point_lies_in_its_region(variant):
    result = trego.minimize(ripples, [(0, 1)] * 3, 130, variant, seed=2)
    local = result.phases == "local"
    distances = np.abs(result.xs - result.xs[result.centres]).max(axis=1)[local]
    assert local.sum() > 20
    assert (distances <= result.radii[local] + 1e-15).all()
    assert (distances > 0).all()


@pytest.mark.parametrize("reloads", [False, True])
def test_a_global_step_that_stands_in_for_a_local_one_counts_as_one(reloads, tmp_path):
    # So far from 0 there are few numbers, and a small region soon holds no new one.
    optimizer = trego.Optimizer([(1e12, 1e12 + 1)], "fstC", 0)
    for count in range(90):
        x = optimizer.ask()
        if reloads:
            optimizer.save(tmp_path / "run.npz")
            optimizer = trego.Optimizer.load(tmp_path / "run.npz")
        optimizer.tell(x, -1.0 if count == 60 else (x[0] - 1e12 - 0.3) ** 2)
    result = optimizer.result()
    assert set(result.phases[50:61]) == {"global"}
    assert (result.centres[result.phases == "global"] == -1).all()
    assert optimizer._run.bookmark().region.centre == 60


def test_no_local_point_is_nearer_than_the_inner_radius():
    settings, least = trego.Settings(local_steps=4, d_min=0.3), []
    for result in (trego.minimize(bowl, SQUARE, 40, settings, seed) for seed in range(8)):
        gaps = np.abs(result.xs - result.xs[result.centres]).max(axis=1)
        least.append((gaps / result.radii)[result.phases == "local"].min())
    assert 0.3 <= min(least) < 0.31


@every_variant
def test_the_budget_never_steers(variant):
    short, long = (trego.minimize(ripples, SQUARE, budget, variant, 3) for budget in (17, 30))
    np.testing.assert_array_equal(short.xs, long.xs[:17])


def test_the_papers_variants_share_their_design():
    names = ["GL1-1", "gl10-1", "SMV0", "lgv0", "fstC", "fstCsmV0", "locgp", "EGO", "trike"]
    assert len({trego.minimize(bowl, SQUARE, 8, name, 4).xs.tobytes() for name in names}) == 1
