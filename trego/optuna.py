"""TREGO as a sampler for Optuna. It needs the extra `trego[optuna]`."""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

try:
    from optuna.samplers import BaseSampler
    from optuna.trial import FrozenTrial, TrialState

    FrozenTrial.constraints  # noqa: B018 (older releases lack it)
except (ImportError, AttributeError) as error:
    raise ImportError(
        'trego.optuna needs Optuna 5.1 or later: pip install "optuna>=5.1"'
    ) from error

from ._base.checks import truth, whole_number
from ._base.limits import MAX_OBJECTIVES
from ._base.locks import ThreadLock
from ._sampling.distributions import Distribution, external, nearest, quantile
from ._sampling.estimate import result_of_study
from ._sampling.notes import note_in, write_note
from ._sampling.search import StudySearch
from ._settings import Settings, name_of
from ._variants.names import DEFAULT, as_settings, is_plus

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["TregoSampler"]


class TregoSampler(BaseSampler):  # type: ignore[misc]
    """Choose the parameters of an Optuna study with TREGO.

    All its state comes from the study's trials, so a study may be resumed from a database, and
    shared by threads or processes. A failed or pruned trial counts as a failed evaluation. A study
    may have up to four directions.

    Args:
        seed: A whole number makes a sequential study repeatable.
        variant: A variant's name, or a `trego.Settings`.
        noisy: Whether two trials with the same parameters may give different values. With None,
            `plus` finds out by repeating an early trial. False saves that trial.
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

    _search: StudySearch | None = None  # only used under the lock

    def __init__(
        self,
        seed: int | None = None,
        *,
        variant: str | Settings = DEFAULT,
        noisy: bool | None = None,
        constraints_func: Callable[[Any], Sequence[float]] | None = None,
    ) -> None:
        if constraints_func is not None and not callable(constraints_func):
            raise ValueError(f"constraints_func must be callable; got {constraints_func!r}")
        self._seed = None if seed is None else whole_number("seed", seed, 0)
        self._settings = as_settings(variant)
        self._noisy = None if noisy is None else truth("noisy", noisy)
        self._constraints_func, self._lock = constraints_func, ThreadLock()

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was read from the study, so that a copy starts again from the trials."""
        return vars(self) | {"_search": None}

    def result(self, study: Any) -> "OptimizeResult":
        """Return the best trial and its value, as `trego.minimize` would report them.

        Under noise, `study.best_value` is the luckiest draw, and this is the estimate to go by. It
        depends only on the finished trials, and has no effect on the search.

        Args:
            study: The study, which may have been run by another process.

        Returns:
            An `OptimizeResult` like that of `minimize`. `x` holds the best trial's parameters,
            `number` its number, and `fun` its value. Under noise, `fun` is an estimate with a
            `standard_error`. `numbers` lists the trials behind `xs` and `fs`, and `gs` has
            a guess where a trial did not set a constraint. If no trial has a
            value, `x` is empty and `number` is None. With several directions, `x`, `number` and
            `fun` list the trials on the front.
        """
        _require_few_objectives(study, self._settings)
        return result_of_study(study, self._settings, self._noisy)

    def before_trial(self, study: Any, trial: Any) -> None:
        _require_few_objectives(study, self._settings)

    def infer_relative_search_space(self, study: Any, trial: Any) -> dict[str, Distribution]:
        _require_few_objectives(study, self._settings)
        # Optuna raises if the objective asks for a parameter in another form than is offered here.
        with self._lock:
            search = self._search_of(study)
            search.read()
            searched, confirmed = search.space.searched, search.space.confirmed
            return {n: d for n, d in searched.items() if n in confirmed and not d.single()}

    def sample_relative(
        self, study: Any, trial: Any, search_space: dict[str, Distribution]
    ) -> dict[str, Any]:
        _require_few_objectives(study, self._settings)
        with self._lock:
            note = self._search_of(study).note_for(study, trial, search_space)
            if not note:
                return {name: self._at_random(trial, name, d) for name, d in search_space.items()}
            write_note(study, trial, note)
        asked = ((n, d) for n, d in search_space.items() if n in note.values)
        return {name: external(d, nearest(d, note.values[name])) for name, d in asked}

    def sample_independent(
        self, study: Any, trial: Any, param_name: str, param_distribution: Distribution
    ) -> Any:
        """Sample a parameter that is new to this sampler, or whose range lacks the asked value."""
        _require_few_objectives(study, self._settings)
        with self._lock:
            space = self._search_of(study).space
            is_known = space.knows(param_name, param_distribution)
            space.confirm(param_name, param_distribution)
        note = note_in(trial.system_attrs)
        if note and is_known and param_name in note.values:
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

    def _search_of(self, study: Any) -> StudySearch:
        if not self._search or not self._search.reader.reads(study):
            self._search = StudySearch(study, self._settings, self._seed, self._noisy)
        return self._search


def _require_few_objectives(study: Any, settings: Settings) -> None:
    most = MAX_OBJECTIVES if is_plus(settings) else 1
    if (count := len(study.directions)) > most:
        raise ValueError(
            f"this study has {count} objectives, and the variant {name_of(settings)} takes at most "
            f"{most}; combine some of them, or make them constraints"
        )
