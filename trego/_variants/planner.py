"""What a planner is, and the paper's: which model, fitted to which points, is searched where."""

from abc import ABC, abstractmethod

import numpy as np

from .._base.types import Array, Indices, Memory
from .._gp.acquisition import MEAN, Acquisition
from .._gp.boxes import scattered
from .._gp.values import normalized
from .._models.model import Model, Posterior
from .._models.paper_gp import GaussianProcess
from .._models.quadratic import Quadratic
from .._problem.geometry import box_around
from .._search.plan import LocalBounds, Plan, StepData
from .._settings import Settings

_UNIFORM_CANDIDATES = 200
_NEAR_CANDIDATES = 56
_NEAREST_DECADES = 4


class Planner(ABC):
    models: dict[str, Model]  # by the names under which checkpoints hold what they have learnt

    def __init__(self, settings: Settings, surrogate: Model | None) -> None:
        self.settings = settings
        # Section 3.2: the local step may use another acquisition, or no GP at all.
        self.is_quadratic = settings.local_search == "quadratic"
        self.local_stand_in = Quadratic() if self.is_quadratic else surrogate
        self.local_acquisition = {
            "ei": Acquisition(),
            "mean": MEAN,
            "lcb": Acquisition(is_ei=False, deviations=settings.lcb_deviations),
        }["mean" if self.is_quadratic else settings.local_acquisition]

    @abstractmethod
    def plan_global(self, data: StepData, rng: np.random.Generator) -> Plan:
        """Plan a global step, which is step 1 of Algorithm 1 and the paper's equation (2)."""

    @abstractmethod
    def plan_local(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a local step, which is step 4 of Algorithm 1 and the paper's equation (3).

        Return None if a local step has nothing to go by.
        """

    def take_in(self, data: StepData) -> None:  # noqa: B027
        """Note the values that have arrived. The loop calls this before it plans each step."""

    def plan_out_of_turn(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a global step to take before the local one that is due, or return None."""
        return None

    def share_for_categories(self, evaluations_per_variable: float) -> float:
        """Return the share of the local turns that go to steps which may change the choices."""
        return 0.0 if self.settings.global_steps else 0.5

    def plan_poll(self, data: StepData, rng: np.random.Generator) -> Plan:
        """Return a plan whose model ranks the integer neighbours of the centre."""
        return self.plan_global(data, rng)

    def state(self) -> Memory:
        return {name: model.state() for name, model in self.models.items()}

    def restore(self, state: Memory) -> None:
        for name, model in self.models.items():
            model.restore(state[name])

    def forget_region(self) -> None:  # noqa: B027 (most planners learn nothing of a region)
        """Drop what was learnt of the region, since the rule has moved on to another."""

    def forget_fit(self) -> None:  # noqa: B027 (most planners keep none)
        """Drop any fit that is kept, since evaluations have been withdrawn."""

    def local_bounds(self, centre: Array, sigma: float, metric: Array | None = None) -> LocalBounds:
        return LocalBounds(centre, self.settings.d_min * sigma, self.settings.d_max * sigma, metric)


class PaperPlanner(Planner):
    """The paper's planner, which searches the cube or a box with one model of all the points."""

    has_local_model = False

    def __init__(self, settings: Settings, dimension: int, surrogate: Model | None) -> None:
        super().__init__(settings, surrogate)
        self._cube = np.zeros(dimension), np.ones(dimension)
        self.models = {
            "global": surrogate or GaussianProcess(dimension, settings.restart_every_fit)
        }
        if self.has_local_model or self.is_quadratic:
            own = GaussianProcess(dimension, settings.restart_every_fit)
            self.models["local"] = self.local_stand_in or own

    def plan_global(self, data: StepData, rng: np.random.Generator) -> Plan:
        points, values, (low, high) = data.points, data.values, self._cube
        posterior, unit = _fit(self.models["global"], points, values, rng)
        candidates = box_candidates(points[data.merits.argmin()], low, high, rng)
        return Plan(posterior=posterior, unit=unit, low=low, high=high, candidates=candidates)

    def plan_local(self, data: StepData, rng: np.random.Generator) -> Plan:
        bounds = self.local_bounds(data.centre, data.sigma)
        chosen = self.local_sample(data, bounds.outer)
        points, values = data.points[chosen], data.values[chosen]
        posterior, unit = _fit(self.models.get("local", self.models["global"]), points, values, rng)
        low, high = box_around(bounds.centre, bounds.outer)
        return Plan(
            posterior=posterior,
            unit=unit,
            low=low,
            high=high,
            candidates=box_candidates(points[data.merits[chosen].argmin()], low, high, rng),
            acquisition=self.local_acquisition,
            local=bounds,
            radius=bounds.outer,
        )

    def local_sample(self, data: StepData, radius: float) -> Indices | slice:
        return slice(None)


class LocalGpPlanner(PaperPlanner):
    """locGP (section 5.2): a second model, of the region's points or the 2n + 1 nearest."""

    has_local_model = True

    def local_sample(self, data: StepData, radius: float) -> Indices:
        distances = np.abs(data.points - data.centre).max(axis=1)
        count = max(int((distances <= radius * (1 + 1e-12)).sum()), 2 * len(data.centre) + 1)
        return np.sort(np.argsort(distances, kind="stable")[:count])


def _fit(
    model: Model, points: Array, values: Array, rng: np.random.Generator
) -> tuple[Posterior | None, float]:
    scaled, unit = normalized(values)
    return (model.fit(points, scaled, rng) if unit else None), unit


def box_candidates(best: Array, low: Array, high: Array, rng: np.random.Generator) -> Array:
    """Draw candidates across the box, and at all scales near `best`, where EI has narrow peaks."""
    reach = 10.0 ** (-_NEAREST_DECADES * rng.random(_NEAR_CANDIDATES))
    draws = rng.random((_NEAR_CANDIDATES + _UNIFORM_CANDIDATES, len(low)))
    return scattered(draws, reach, best, low, high)
