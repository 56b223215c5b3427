"""Every evaluation so far, and which of them a model may learn from."""

import math
from functools import cached_property, lru_cache

import numpy as np
from msgspec import field

from .._base.frozen import Frozen
from .._base.types import Array, Indices, Mask, Memory
from .._gp.neighbours import least_gap
from .._gp.values import normalized, ordinary
from .._models.warping import without_poles
from .._records.problem import NO_RESIDUALS
from .front import Front
from .precision import Precision


class Proposal(Frozen, frozen=True):
    x: Array
    phase: str  # "design", "global", "local", or "known" for a point that was never asked
    radius: float = math.nan
    centre: int = -1  # of the region, for a local step or a global one that counts as one
    expected_gain: float = 0.0
    length: float = math.inf  # of a local step, in the norm of its region
    dimension: float = math.nan  # how many directions a local step searched, if not all
    original: int = -1  # the place of the evaluation that it repeats, to check noise or a failure

    @property
    def counts_as(self) -> str:
        return "local" if self.centre >= 0 else self.phase


class Evaluation(Frozen, frozen=True):
    point: Array  # in the coordinates of the cube
    f: float  # as the user gave it
    value: float  # to be minimized; infinity if it failed, or breaks an explicit constraint
    gs: Array  # the measured constraints
    is_placed: bool = True  # false if `point` is only a projection; see `Variables.can_place`
    is_inside: bool = True  # whether it lies within the bounds
    residuals: Array = NO_RESIDUALS
    objectives: Array | None = None  # if there are several; `f` then only tells of a failure


class Beliefs(Frozen, frozen=True, kw_only=True):
    """What the model of the noise makes of each evaluation."""

    estimates: Array
    errors: Array  # their standard errors, or NaN
    gs: Array  # the measured constraints; of a noisy one, an upper bound on its mean
    noise: Array  # the standard deviation of one value there
    is_outlier: Mask
    is_doubted: Mask  # whether a value looks so good that its point must be evaluated again
    model: Memory | None = None  # what has been learnt of the region and its noise


class History(Frozen, frozen=True, kw_only=True, dict=True):
    xs: Array
    points: Array  # the same, in the unit cube
    fs: Array
    gs: Array
    values: Array  # see `Evaluation`
    # Points are compared by their merits: the values, unless merits.py has revised them.
    merits: Array
    precision: Precision = field(default_factory=Precision)
    categories: tuple[int, ...] = ()  # their places in x; they are no axes of the cube
    is_noisy: bool = False  # as the user says, or as its repeats show
    beliefs: Beliefs | None = None
    residuals: tuple[Array, ...] = ()  # see `Outcome`; no matrix, which each step would copy
    # With several objectives, a column for each, as minimized. Every f is then 0, or NaN.
    objectives: Array = field(default_factory=lambda: np.empty((0, 0)))
    phases: tuple[str, ...] = ()
    radii: tuple[float, ...] = ()
    centres: tuple[int, ...] = ()
    originals: tuple[int, ...] = ()  # see `Proposal`
    outside: tuple[int, ...] = ()  # the places of the points beyond the bounds, which have no merit
    # The places of points that coincide with a better one. An interpolating model cannot take both.
    repeats: tuple[int, ...] = ()

    @classmethod
    def empty(
        cls, variables: int, dimension: int, constraints: int, objectives: int = 1
    ) -> "History":
        xs, points, gs = (np.empty((0, size)) for size in (variables, dimension, constraints))
        none, several = np.empty(0), np.empty((0, objectives if objectives > 1 else 0))
        return cls(
            xs=xs, points=points, fs=none, gs=gs, values=none, merits=none, objectives=several
        )

    def __len__(self) -> int:
        return len(self.fs)

    @property
    def estimates(self) -> Array:
        """The values, with what is believed to be noise taken off."""
        return self.beliefs.estimates if self.beliefs else self.values

    @property
    def residual_count(self) -> int:
        return next(filter(None, map(len, self.residuals)), 0)

    @property
    def has_front(self) -> bool:
        return bool(self.objectives.shape[1])

    @cached_property
    def front(self) -> Front:
        is_eligible = self.is_feasible.copy()
        is_eligible[list(self.repeats)] = False
        return Front.of(self.objectives, self.is_ordinary, is_eligible, self.points.shape[1])

    @property
    def revises(self) -> bool:
        """Whether a new point may change the merits of earlier ones."""
        return (self.is_noisy or self.gs.shape[1] > 0) and not self.has_front

    @cached_property
    def bounded_gs(self) -> Array:
        """The measured constraints, with the most slack of each in place of minus infinity."""
        is_unbounded = self.gs == -np.inf
        if not is_unbounded.any():
            return self.gs
        finite = np.where(np.isfinite(self.gs), self.gs, 0.0)
        least, most = finite.min(axis=0), finite.max(axis=0)
        slack = np.where(least < 0, least, np.where(most > 0, -most, -1.0))
        return np.where(is_unbounded, slack, self.gs)

    @property
    def as_told(self) -> Array:
        """A row for each evaluation: x, then its values and its constraints."""
        return np.column_stack([self.xs, self.objectives if self.has_front else self.fs, self.gs])

    @cached_property
    def answers(self) -> Array:
        """A row for each point: its values, then its constraints."""
        values = self.objectives if self.has_front else self.values
        return np.column_stack([values, self.bounded_gs])

    @property
    def estimated_gs(self) -> Array:
        return self.beliefs.gs if self.beliefs else self.bounded_gs

    @cached_property
    def damped_gs(self) -> Array:
        """The estimated constraints, on the scale on which they are modelled."""
        return without_poles(self.estimated_gs)

    @cached_property
    def is_ordinary(self) -> Mask:
        """A mask of the values that are neither failures nor penalties. It is shared, so frozen."""
        is_ordinary = ordinary(self.values)
        for column in self.objectives.T if self.has_front else ():
            is_ordinary &= ordinary(self.values + np.nan_to_num(column))
        is_ordinary.flags.writeable = False
        return is_ordinary

    @cached_property
    def is_inside(self) -> Mask:
        is_inside = np.ones(len(self), bool)
        is_inside[list(self.outside)] = False
        return is_inside

    @property
    def is_eligible(self) -> Mask:
        """A mask of the points that have a value and lie within the bounds."""
        return np.asarray(np.isfinite(self.values) & self.is_inside)

    @property
    def is_feasible(self) -> Mask:
        return np.asarray(self.is_eligible & (self.estimated_gs <= 0).all(axis=1))

    @property
    def is_measured(self) -> Mask:
        return np.asarray((self.gs < np.inf).all(axis=1))

    @property
    def is_ruled_out(self) -> Mask:
        """A mask of the points that have no value, but measured the constraints and broke one."""
        is_broken = self.is_measured & (self.gs > 0).any(axis=1)
        return np.asarray(~np.isfinite(self.fs) & is_broken & self.is_inside)

    def with_evaluation(self, proposal: Proposal, told: Evaluation) -> "History":
        """Return the history with one more evaluation.

        The new history's merits are its plain values, and its beliefs do not yet cover the new
        point.
        """
        values, repeats = np.concatenate([self.values, [told.value]]), self.repeats
        point, original = told.point, proposal.original
        outside = self.outside if told.is_inside else (*self.outside, len(self))
        if not told.is_placed:  # its value says nothing of its projection into the cube
            repeats = (*repeats, len(self))
        elif least_gap(self.points, point) <= self.precision.same_point(point):
            twins = [*self.twins_of(proposal.x, point).tolist(), len(self)]
            del twins[values[twins].argmin()]
            repeats = tuple(sorted({*repeats, *twins}))
            if original < 0:
                original = self.original_of(proposal.x)
        merits = values.copy() if outside else values
        if outside:
            merits[list(outside)] = np.inf
        return History(
            xs=np.concatenate([self.xs, proposal.x[None]]),
            points=np.concatenate([self.points, point[None]]),
            fs=np.concatenate([self.fs, [told.f]]),
            gs=np.concatenate([self.gs, told.gs[None]]),
            values=values,
            merits=merits,
            precision=self.precision,
            categories=self.categories,
            is_noisy=self.is_noisy,
            beliefs=self.beliefs,
            residuals=(*self.residuals, told.residuals),
            objectives=(
                self.objectives
                if told.objectives is None
                else np.vstack([self.objectives, told.objectives])
            ),
            phases=(*self.phases, proposal.phase),
            radii=(*self.radii, proposal.radius),
            centres=(*self.centres, proposal.centre if proposal.phase == "local" else -1),
            originals=(*self.originals, original),
            outside=outside,
            repeats=repeats,
        )

    def original_of(self, x: Array) -> int:
        """Return the place of the evaluation that another one at x would repeat, or -1."""
        same = np.flatnonzero((self.xs == x).all(axis=1))
        return int(same[0]) if len(same) else -1

    def proposal_at(self, place: int) -> Proposal:
        """Return what is kept of the proposal for this place."""
        asked = self.xs[place], self.phases[place], self.radii[place], self.centres[place]
        return Proposal(*asked, original=self.originals[place])

    @property
    def choices(self) -> Array:
        return self.xs[:, list(self.categories)]

    def chosen_like(self, x: Array) -> Mask:
        """Return which points have the same choices as x, and so lie in the same cube."""
        if not self.categories:
            return np.ones(len(self), bool)
        return np.asarray((self.choices == x.take(self.categories)).all(axis=1))

    def ordinary_like(self, place: int) -> Mask:
        """Return which points have an ordinary value, and the choices of the one at this place."""
        return np.asarray(self.is_ordinary & self.chosen_like(self.xs[place]))

    def twins_of(self, x: Array, point: Array) -> Indices:
        gaps = np.abs(self.points - point).max(axis=1, initial=0)
        return np.flatnonzero((gaps <= self.precision.same_point(point)) & self.chosen_like(x))

    def since(self, first: int) -> Array:
        """Return the merits, with infinity for the points asked before a restart at `first`."""
        if not first:
            return self.merits
        centres = np.array(self.centres)
        is_old = (np.arange(len(self)) < first) | ((centres >= 0) & (centres < first))
        return np.where(is_old, np.inf, self.merits)

    def best(self, first: int = 0) -> tuple[int, float]:
        """Return the place and merit of the best point since `first`, or infinity if none."""
        if not len(self):
            return -1, math.inf
        merits = self.since(first)
        best = int(merits.argmin())
        return best, float(merits[best])

    def deviation(self, first: int, count: int) -> float:
        """Return the standard deviation of the first `count` ordinary values since `first`."""
        if (merits := self.since(first)) is self.values:
            return _deviation(*merits[self.is_ordinary][:count].tolist())
        values = np.where(np.isfinite(merits), self.values, np.inf)
        return _deviation(*values[ordinary(values)][:count].tolist())


@lru_cache(maxsize=8)  # every step asks for the deviation of the same design
def _deviation(*values: float) -> float:
    if not values:
        return 0.0
    scaled, unit = normalized(np.array(values))
    return unit * math.hypot(*(scaled - scaled.sum() / len(scaled))) / math.sqrt(len(scaled))
