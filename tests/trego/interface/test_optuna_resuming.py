"""Optuna studies that go on from stored trials, their own or those of another study."""

import json
import pickle

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, bowl, go_on, optuna, study_of

from trego._interface.run import Run
from trego._sampling.notes import note_in


def test_a_study_resumes_from_sqlite_and_takes_in_each_trial_once(tmp_path, monkeypatch):
    options = {"study_name": "s", "storage": f"sqlite:///{tmp_path / 'study.db'}"}
    study_of(bowl, 12, sampler=TregoSampler(0, noisy=False), **options)
    told, observe = [], Run.observe
    monkeypatch.setattr(Run, "observe", lambda run, *given: told.append(observe(run, *given)))
    study = study_of(bowl, 13, sampler=TregoSampler(0, noisy=False), load_if_exists=True, **options)
    assert len(told) == 24 and study.best_value < 1e-4
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 25


@pytest.mark.slow
def test_a_new_sampler_for_each_trial_still_converges():
    def best(seed):
        study = optuna.create_study()
        for _ in range(45):
            study.sampler = TregoSampler(seed)
            study.optimize(lambda t: bowl(t) + 10 * (t.params["y"] - t.params["x"] ** 2) ** 2, 1)
        return study.best_value

    assert np.median([best(100 * seed) for seed in range(7)]) < 1e-2


def test_a_sampler_may_be_pickled_and_serve_another_study():
    sampler = TregoSampler(0)
    copy = pickle.loads(pickle.dumps(study_of(bowl, 10, sampler=sampler)))
    copy.optimize(bowl, n_trials=15)
    other = study_of(lambda trial: trial.suggest_float("x", 5, 6), 10, sampler=sampler)
    assert copy.best_value < 1e-4 and other.best_value == 5


STEP = (
    '"values": {"x": 0.25}, "phase": "design", "radius": NaN, "centre": -1, "expected_gain": 0.0,'
    ' "length": Infinity, "dimension": NaN'
)


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ('{"format": 1, %s}', (-1, "")),
        ('{"format": 2, %s, "original": 3, "scope": "5e1f"}', (3, "5e1f")),
    ],
)
def test_a_stored_note_is_still_read(text, added):
    note = note_in({"trego:step:0": text % STEP})
    assert (note.values, note.phase, note.original, note.scope) == ({"x": 0.25}, "design", *added)


def test_notes_of_format_1_lead_to_the_same_trials():
    def with_old_note(trial):
        if text := trial.system_attrs.get("trego:step:0"):
            note = json.loads(text) | {"format": 1}
            del note["original"], note["scope"]
            trial.system_attrs["trego:step:0"] = json.dumps(note)
        return trial

    def resumed(trials):
        study = study_of(bowl, 0, sampler=TregoSampler(0, noisy=False))
        study.add_trials(trials)
        return [trial.params for trial in go_on(study, bowl, 5)]

    study = study_of(bowl, 15, sampler=TregoSampler(0, noisy=False))
    assert resumed(map(with_old_note, study.trials)) == resumed(study.trials)


def tuned(trial, choices=("a", "b", "c"), rate=None):
    kind = trial.suggest_categorical("kind", choices)
    rate = rate(trial) if rate else trial.suggest_float("rate", 0.1, 10)
    return (kind != "c") + (float(rate) - 2.5) ** 2


OTHER_STUDIES = {
    "fewer choices": {"choices": ["a", "b"]},
    "more choices": {"choices": ["e", "d", "c", "b", "a"]},
    "log": {"rate": lambda trial: trial.suggest_float("rate", 0.1, 10, log=True)},
    "integer": {"rate": lambda trial: trial.suggest_int("rate", 1, 10)},
    "step": {"rate": lambda trial: trial.suggest_float("rate", 1, 9, step=2)},
    "range": {"rate": lambda trial: trial.suggest_float("rate", -50, 1)},
    "choice": {"rate": lambda trial: trial.suggest_categorical("rate", [1, "2", 30.0])},
}


@pytest.mark.parametrize("other", OTHER_STUDIES)
@pytest.mark.parametrize("count", [0, 4])
def test_trials_may_be_added_from_another_space(other, count):
    study = study_of(tuned, count, 0)
    study.add_trials(study_of(lambda trial: tuned(trial, **OTHER_STUDIES[other]), 12, 1).trials)
    assert best_of(go_on(study, tuned, 40)) < 1e-2


def test_added_trials_keep_their_meaning():
    def other(trial):
        return tuned(trial, ["d", "c"], lambda t: t.suggest_float("rate", 0.1, 10, log=True))

    source = optuna.create_study()
    for kind in "dc":
        source.enqueue_trial({"kind": kind, "rate": 2.5})
    source.optimize(other, n_trials=2)
    study = study_of(tuned, 0, 0)
    study.add_trials(source.trials)
    go_on(study, tuned, 3)
    result = study.sampler.result(study)
    assert result.x == {"kind": "c", "rate": 2.5} and result.numbers.tolist() == [1, 2, 3, 4]
