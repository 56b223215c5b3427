"""TREGO as a sampler for Optuna. It needs the extra `trego[optuna]`."""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

try:
    from optuna.samplers import BaseSampler
    from optuna.study import StudyDirection
    from optuna.trial import FrozenTrial, TrialState

    FrozenTrial.constraints  # noqa: B018 (older releases lack it)
except (ImportError, AttributeError) as error:
    raise ImportError(
        'trego.optuna needs Optuna 5.1 or later: pip install "optuna>=5.1"'
    ) from error

from ._base.checks import truth, whole_number
from ._base.limits import MAX_DIMENSION, MAX_POINTS, SpaceExhaustedError
from ._base.locks import ThreadLock
from ._base.warn import warn
from ._sampling.distributions import Distribution, are_alike, external, nearest, quantile
from ._sampling.follower import Follower, StudyProblem
from ._sampling.notes import note_of, write_note
from ._sampling.study_space import StudySpace
from ._settings import Settings
from ._variants.names import DEFAULT, as_settings

__all__ = ["TregoSampler"]


class TregoSampler(BaseSampler):  # type: ignore[misc]
    """Choose the parameters of an Optuna study with TREGO.

    All its state comes from the study's trials, so a study may be resumed from a database, and
    shared by threads or processes. A failed or pruned trial counts as a failed evaluation.

    Args:
        seed: A whole number makes a sequential study repeatable.
        variant: A variant's name, or a `trego.Settings`.
        noisy: Whether two trials with the same parameters may give different values.
        constraints_func: As for Optuna's own samplers, it takes a finished trial and returns
            numbers that must be at most 0. `trial.set_constraint` works without it.

    Example:
        >>> import optuna
        >>> from trego.optuna import TregoSampler
        >>> study = optuna.create_study(sampler=TregoSampler(seed=0))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=15)
        >>> round(study.best_params["x"], 2)
        2.0
    """

    def __init__(
        self,
        seed: int | None = None,
        *,
        variant: str | Settings = DEFAULT,
        noisy: bool = False,
        constraints_func: Callable[[Any], Sequence[float]] | None = None,
    ) -> None:
        if constraints_func is not None and not callable(constraints_func):
            raise ValueError(f"constraints_func must be callable; got {constraints_func!r}")
        self._seed = None if seed is None else whole_number("seed", seed, 0)
        self._settings, self._noisy = as_settings(variant), truth("noisy", noisy)
        self._constraints_func, self._lock = constraints_func, ThreadLock()
        self._study: tuple[Any, int] | None = None  # the followed study's storage and id
        self._space = StudySpace()
        self._follower: Follower | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was read from the study, so that a copy starts again from the trials."""
        return vars(self) | {"_study": None, "_space": StudySpace(), "_follower": None}

    def before_trial(self, study: Any, trial: Any) -> None:
        _refuse_several_objectives(study)

    def infer_relative_search_space(self, study: Any, trial: Any) -> dict[str, Distribution]:
        with self._lock:
            self._trials_of(study)
            return {name: d for name, d in self._space.distributions.items() if not d.single()}

    def sample_relative(
        self, study: Any, trial: Any, search_space: dict[str, Distribution]
    ) -> dict[str, Any]:
        _refuse_several_objectives(study)
        if not search_space:
            return {}
        if len(search_space) > MAX_DIMENSION or trial.number >= MAX_POINTS:
            warn(
                f"TregoSampler takes at most {MAX_DIMENSION} parameters and {MAX_POINTS} trials, "
                "so it now samples at random"
            )
            return {}
        with self._lock:
            follower = self._up_to_date(study, trial, search_space)
            try:
                note = follower.ask(trial)
                write_note(study, trial, note)
            except SpaceExhaustedError:  # Optuna must get a point, so one is repeated
                return {name: self._at_random(trial, name, d) for name, d in search_space.items()}
        return {name: external(d, note.values[name]) for name, d in search_space.items()}

    def sample_independent(
        self, study: Any, trial: Any, param_name: str, param_distribution: Distribution
    ) -> Any:
        """Sample a parameter that is new, or whose range does not hold the value that was asked."""
        _refuse_several_objectives(study)
        note, known = note_of(trial), self._space.distributions.get(param_name)
        if note and param_name in note.values and known and are_alike(known, param_distribution):
            value = nearest(param_distribution, note.values[param_name])
        elif trial.number == 0 and not hasattr(param_distribution, "choices"):
            value = quantile(param_distribution, 0.5)
        else:
            return self._at_random(trial, param_name, param_distribution)
        return external(param_distribution, value)

    def after_trial(self, study: Any, trial: Any, state: Any, values: Any) -> None:
        if self._constraints_func and state in (TrialState.COMPLETE, TrialState.PRUNED):
            gs = [float(g) for g in self._constraints_func(trial)]
            if any(map(math.isnan, gs)):
                raise ValueError(f"constraints_func must return no NaN; got {gs}")
            study._storage.set_trial_system_attr(trial._trial_id, "constraints", gs)

    def _at_random(self, trial: Any, name: str, distribution: Distribution) -> Any:
        seed = None if self._seed is None else (self._seed, trial.number, zlib.crc32(name.encode()))
        return external(distribution, quantile(distribution, np.random.default_rng(seed).random()))

    def _trials_of(self, study: Any) -> list[Any]:
        """Return all the study's trials, although a pruner may show the sampler only some."""
        if self._study != (study._storage, study._study_id):
            self._study, self._follower = (study._storage, study._study_id), None
            self._space = StudySpace()
        trials: list[Any] = study._storage.get_all_trials(study._study_id, deepcopy=False)
        self._space.update(trials)
        return trials

    def _up_to_date(self, study: Any, trial: Any, space: dict[str, Distribution]) -> Follower:
        others = [each for each in self._trials_of(study) if each.number != trial.number]
        maximize = study.direction == StudyDirection.MAXIMIZE
        problem = StudyProblem(dict(space), sorted(self._space.constraints), maximize, self._noisy)
        follower, self._follower = self._follower, None  # in case Ctrl-C leaves it half updated
        if follower is None or follower.problem != problem:
            # Processes that share a seed, and a resumed study, must not draw the same numbers.
            seed = None if self._seed is None else self._seed + max(trial.number - 1, 0)
            follower = Follower(problem, self._settings, seed, others)
        follower.catch_up(others)
        self._follower = follower
        return follower


def _refuse_several_objectives(study: Any) -> None:
    if (count := len(study.directions)) > 1:
        raise ValueError(
            f"TregoSampler optimizes one objective, but this study has {count}; "
            "combine them, or make all but one of them constraints"
        )
