"""The steps of `plus`: local ones in a learnt ellipsoid, and which kind of global one is due.

Equation numbers are those of docs/plus.md.
"""

import math
from dataclasses import replace

import numpy as np

from ..._base.types import Array, Memory
from ..._models.model import Model
from ..._models.paper_gp import GaussianPosterior
from ..._problem.geometry import box_around, clip
from ..._search.plan import Plan, StepData
from ..._settings import Settings
from ..planner import Planner
from .constants import BASIN, CANDIDATES, EXPLORATION, SPOT
from .ellipsoid import Ellipsoid
from .funnel import PROBE_WIDTH, Funnel
from .global_ei import GlobalEi
from .local_gp import LocalGp
from .parts import parts_of
from .screening import MANY, Screening
from .terrain import is_rugged, noise_hides_f

# For the first _EARLY * n evaluations, only bold steps may go out of turn, and the greedy start
# puts the factor _GREED on the deviation in EI.
_EARLY, _GREED = 5, 0.2
# The share of the local turns that may change the choices at first, and the number of evaluations
# for each variable after which that share has halved.
_CATEGORY_SHARE, _CATEGORY_PATIENCE = 0.75, 40
_BOLD_SHARE = 0.3  # the bold steps' share of the global steps that follow local failures
_SPACED_ABOVE = 10 * SPOT  # a smaller region has no room for a batch whose steps lie a spot apart


class PlusPlanner(Planner):
    local_kind = LocalGp
    funnel_kind = Funnel
    funnel_share = 0.8  # of the local steps' turns, while the funnel is needed
    has_quadratic = False

    def __init__(self, settings: Settings, dimension: int, surrogate: Model | None) -> None:
        super().__init__(settings, surrogate)
        self._parts, self._surrogate = parts_of(settings), surrogate
        learning = replace(self._parts.learning, has_quadratic=self.has_quadratic)
        self._local = self.local_kind(dimension, learning, self.local_stand_in)
        self._funnel = self.funnel_kind(dimension, learning, surrogate)
        local = self.local_stand_in or self._local.process
        self.models = {"global": self._funnel.model, "local": local}
        self._use_scales(np.ones(dimension))
        self._seen = 0  # the number of evaluations taken in

    def _use_scales(self, scales: Array) -> None:
        self._local.scales = scales
        self._global_ei = GlobalEi(self._local.is_strong | (len(scales) <= MANY), self._surrogate)

    def forget_region(self) -> None:
        self._local.forget_metric()
        self.forget_fit()

    def forget_fit(self) -> None:
        self._local.forget_fit()

    def state(self) -> Memory:
        return super().state() | {
            "funnel": self._funnel.state(),
            "global_ei": self._global_ei.state(),
            "local_fit": self._local.state(),
            "scales": self._local.scales,
            "seen": self._seen,
        }

    def restore(self, state: Memory) -> None:
        # Older checkpoints lack some of these keys.
        self._use_scales(state.get("scales", self._local.scales))
        self.forget_region()
        super().restore(state)
        self._funnel.restore(state.get("funnel", {}))
        self._seen = state.get("seen", 0)
        if "global_ei" in state:
            self._global_ei.restore(state["global_ei"])
            self._local.restore(state["local_fit"])

    def take_in(self, data: StepData) -> None:
        news = len(data.history) - self._seen
        if not news:
            return
        if not self._seen and not data.has_constraints:
            self._use_scales(Screening(data.history).scales())
            if not self._local.is_strong.all():
                self.forget_region()
        self._local.take_in(data, news if self._seen else 1)
        self._funnel.advance()
        self._seen += news

    def plan_global(self, data: StepData, rng: np.random.Generator) -> Plan:
        parts = self._parts
        if parts.has_global_ei and (not parts.has_funnel or rng.random() < _BOLD_SHARE):
            return self._global_ei.plan_bold(data, rng)
        return self._funnel.plan(data, rng, is_noisy=noise_hides_f(data))

    def plan_out_of_turn(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a step of global EI or of the funnel, if the evidence calls for one.

        In a batch, the region keeps half of the workers, and the others count as spare.
        """
        parts, pending, global_ei = self._parts, data.pending, self._global_ei
        if not self.settings.global_steps or 2 * len(_local_steps(data)) < len(pending):
            return None
        is_settled = data.sigma < BASIN
        if parts.has_global_ei and is_settled and global_ei.is_bold_step_due(data):
            return global_ei.plan_bold(data, rng)
        if len(data.history) < _EARLY * self._local.is_strong.sum():
            return None
        is_noisy = noise_hides_f(data)
        # The evidence for several basins is that of f alone, which says little under constraints.
        may_look = parts.has_global_ei and not data.gs.size and not is_noisy
        if may_look and (is_settled or pending) and (plan := global_ei.plan(data, rng)):
            return plan
        needs_funnel = parts.has_funnel and (is_noisy or self.needs_funnel(data))
        if needs_funnel and rng.random() < self.funnel_share:
            return self._funnel.plan(data, rng, is_noisy=is_noisy)
        return None

    def share_for_categories(self, evaluations_per_variable: float) -> float:
        return _CATEGORY_SHARE / (1 + (evaluations_per_variable / _CATEGORY_PATIENCE) ** 4)

    def needs_funnel(self, data: StepData) -> bool:
        return is_rugged(data, self._local.process.metric, self._local.is_strong)

    def plan_poll(self, data: StepData, rng: np.random.Generator) -> Plan:
        centre = data.centre
        posterior = self._funnel.model_near(data, centre, PROBE_WIDTH, rng)
        return Plan(posterior=posterior, low=centre, high=centre, candidates=centre[None])

    def plan_local(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a step in the metric's ellipsoid, by equation (8), or return None on a plateau.

        Around a lone success among failures, the steps close in without a model.
        """
        posterior, metric, shares, outcomes = self._local.model(data, rng)
        centre, sigma, n = data.centre, _radius(data), float(shares.sum())
        has_failed = data.has_failures or data.are_failures_infeasible
        if posterior is None and not (has_failed and len(data.points) <= len(centre)):
            return None
        ellipsoid = Ellipsoid(metric / np.sqrt(shares)[:, None])
        bounds = self.local_bounds(centre, sigma, metric)
        half_widths = bounds.outer * ellipsoid.half_widths
        low, high = box_around(centre, half_widths)
        lengths = sigma * math.sqrt(len(shares) / n) * 10 ** (-1.5 * rng.random(CANDIDATES) ** 2)
        acquisition = self.local_acquisition
        if acquisition.is_ei:  # (8)
            is_early = len(data.history) < _EARLY * n and self._parts.has_greedy_start
            acquisition = acquisition._replace(deviations=_GREED if is_early else EXPLORATION)
        if isinstance(posterior, GaussianPosterior):
            stretch = np.abs(posterior.arrays.kernel.axes).max() / np.abs(metric).max()
            acquisition = acquisition._replace(reach=sigma * float(stretch))
        return Plan(
            posterior=posterior,
            low=low,
            high=high,
            candidates=clip(centre + ellipsoid.offsets(lengths, rng), low, high),
            acquisition=acquisition,
            local=bounds,
            polished=1,
            dimension=n,
            outcome_model=outcomes,
            radius=float(half_widths.max()),
            spacing=_spacing(data),
        )


class IntegerPlanner(PlusPlanner):
    has_quadratic = True  # whole numbers keep the sample wide, and its trend then matters


def _local_steps(data: StepData) -> list[float]:
    """Return the lengths of the pending local steps."""
    return [each.length for each in data.pending if each.phase == "local"]


def _spacing(data: StepData) -> float:
    """Return how far apart the steps of a batch lie: a spot, while the region has room for that."""
    return SPOT if data.sigma > _SPACED_ABOVE else 0.0


def _radius(data: StepData) -> float:
    """Return the radius of the next local step, which is sigma for the first of a batch.

    The others cover the scales around sigma, by equation (10).
    """
    lengths, sigma = _local_steps(data), data.sigma
    if not lengths:
        return sigma
    least = max(min(lengths[0] or sigma, sigma) / 4, _spacing(data))
    golden = (math.sqrt(5) - 1) / 2
    return float(least * (2 * sigma / least) ** (len(lengths) * golden % 1))
