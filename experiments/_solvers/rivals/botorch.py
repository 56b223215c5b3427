"""BoTorch's default single-task GP with LogEI, or with qLogNEHVI, as its tutorials run them."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import ANY_NUMBER, Feature, Rival, common_start

_SEARCH = {"num_restarts": 10, "raw_samples": 512}  # as in the tutorials
_LEAST_DESIGN = 5  # or 2n if that is more, which is the rule of Ax, BoTorch's own front end


def botorch(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    import torch

    torch.manual_seed(seed)
    torch.set_num_threads(1)
    sobol = torch.quasirandom.SobolEngine(len(bounds), scramble=True, seed=seed)
    with warnings.catch_warnings(action="ignore"):
        while size := min(objective.batch, objective.remaining):
            xs, ys = _observed(objective)
            if len(objective.fs) >= max(_LEAST_DESIGN, 2 * len(bounds)) and len(xs) > 1:
                points = _next_points(
                    _fitted(xs, ys, objective, bounds), xs, ys, objective, bounds, size
                )
            else:
                points = bounds[:, 0] + np.ptp(bounds, axis=1) * sobol.draw(size).numpy()
                if not objective.fs:
                    points[0] = common_start(objective, bounds)
            objective.outcomes_at(points)
        xs, ys = _observed(objective)
        if not objective.noisy or len(xs) < 2:
            return None
        means = _fitted(xs, ys, objective, bounds).posterior(xs).mean.detach()
    return np.array(xs[_merits(means).argmax()].numpy())


def _observed(objective: Objective) -> tuple[Any, Any]:
    """Return the points and outputs of the evaluations that did not fail, as tensors.

    BoTorch maximizes, so the first outputs are -f. The constraints follow.
    """
    import torch

    rows = [np.hstack([-own.values, own.constraints]) for own in objective.outcomes]
    xs = np.reshape(objective.xs, (len(rows), len(objective.integrality)))
    ys = np.reshape(rows, (len(rows), objective.objectives + objective.outcome_constraints))
    is_finite = np.isfinite(ys).all(axis=1)
    return torch.tensor(xs[is_finite]), torch.tensor(ys[is_finite])


def _merits(ys: Any) -> Any:
    """Return the first output of each row, with the worst of them for any infeasible row."""
    return ys[:, 0].where((ys[:, 1:] <= 0).all(dim=1), ys[:, 0].min())


def _fitted(xs: Any, ys: Any, objective: Objective, bounds: Array) -> Any:
    import torch
    from botorch.exceptions import ModelFittingError
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import MixedSingleTaskGP, SingleTaskGP
    from botorch.models.transforms import Normalize
    from gpytorch.mlls import ExactMarginalLogLikelihood

    if categories := np.flatnonzero(objective.categorical).tolist():
        numbers = np.flatnonzero(~objective.categorical).tolist()
        to_cube = Normalize(len(bounds), numbers, torch.tensor(bounds.T)) if numbers else None
        model = MixedSingleTaskGP(xs, ys, categories, input_transform=to_cube)
    else:
        to_cube = Normalize(len(bounds), bounds=torch.tensor(bounds.T))
        model = SingleTaskGP(xs, ys, input_transform=to_cube)
    with suppress(ModelFittingError):  # the model then keeps the modes of its priors
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return model.eval()


def _next_points(
    model: Any, xs: Any, ys: Any, objective: Objective, bounds: Array, size: int
) -> Array:
    import torch
    from botorch.optim import optimize_acqf, optimize_acqf_mixed_alternating

    acquisition, box = _acquisition(model, xs, ys, objective, size), torch.tensor(bounds.T)
    levels = {
        int(i): np.arange(bounds[i, 0], bounds[i, 1] + 1).tolist()
        for i in np.flatnonzero(objective.integrality)
    }
    if levels:
        choices = {i: levels.pop(i) for i in np.flatnonzero(objective.categorical).tolist()}
        points, _ = optimize_acqf_mixed_alternating(
            acquisition, box, levels or None, choices or None, q=size, **_SEARCH
        )
    else:
        points, _ = optimize_acqf(acquisition, box, size, sequential=size > 1, **_SEARCH)
    return np.array(points.detach())


def _acquisition(model: Any, xs: Any, ys: Any, objective: Objective, size: int) -> Any:
    """Return the acquisition function: analytic for one noise-free point, or else Monte Carlo."""
    from botorch import acquisition
    from botorch.acquisition.analytic import LogConstrainedExpectedImprovement

    if objective.objectives > 1:
        return _for_a_front(model, xs, ys, objective.objectives)
    best, constrained = _merits(ys).max(), range(1, ys.shape[1])
    if size == 1 and not objective.noisy:
        if not constrained:
            return acquisition.LogExpectedImprovement(model, best)
        limits = dict.fromkeys(constrained, (None, 0.0))
        return LogConstrainedExpectedImprovement(model, best, 0, limits)
    outputs = {
        "objective": acquisition.GenericMCObjective(lambda samples, X=None: samples[..., 0]),
        "constraints": [lambda samples, i=i: samples[..., i] for i in constrained] or None,
    }
    if objective.noisy:
        return acquisition.qLogNoisyExpectedImprovement(model, xs, **outputs)
    return acquisition.qLogExpectedImprovement(model, best, **outputs)


def _for_a_front(model: Any, xs: Any, ys: Any, count: int) -> Any:
    """Return qLogNEHVI, with the reference point that BoTorch infers from the front so far."""
    from botorch.acquisition import multi_objective
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.utils.multi_objective import infer_reference_point, is_non_dominated

    is_feasible = (ys[:, count:] <= 0).all(dim=1)
    values = ys[is_feasible, :count] if is_feasible.any() else ys[:, :count]
    constraints = [lambda samples, i=i: samples[..., i] for i in range(count, ys.shape[1])]
    return qLogNoisyExpectedHypervolumeImprovement(
        model,
        infer_reference_point(values[is_non_dominated(values)]),
        xs,
        objective=multi_objective.IdentityMCMultiOutputObjective(list(range(count))),
        constraints=constraints or None,
        prune_baseline=True,
    )


RIVAL = Rival(
    botorch, {"torch": "torch", "botorch": "botorch"}, set(Feature), objectives=ANY_NUMBER
)
