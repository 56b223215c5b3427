"""Optuna studies with trials that run at once, or that never end."""

import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, bowl, go_on, optuna, study_of

from trego._interface.run import Run
from trego._sampling.notes import note_in


def test_running_trials_are_not_asked_again():
    space = dict.fromkeys("xy", optuna.distributions.IntDistribution(0, 3))
    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(study_name="s", storage=storage)
    studies = [
        optuna.load_study(study_name="s", storage=storage, sampler=TregoSampler(0)) for _ in "ab"
    ]
    assert len({tuple(studies[i % 2].ask(space).params.values()) for i in range(16)}) == 16
    assert studies[0].ask(space).params["x"] in range(4)


def test_threads_share_a_study():
    studies = [optuna.create_study(sampler=TregoSampler()) for _ in range(5)]
    for study in studies:
        study.optimize(bowl, n_trials=50, n_jobs=4)
        assert [trial.state for trial in study.trials] == [optuna.trial.TrialState.COMPLETE] * 50
    assert np.median([study.best_value for study in studies]) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("count", [20, 40])
def test_threads_share_a_study_of_many_parameters(count):
    def objective(trial):
        time.sleep(0.002)  # so that the first trials overlap
        value = sum((trial.suggest_float(f"x{i}", -5, 5) - 2) ** 2 for i in range(count))
        time.sleep(0.002)
        return value

    study = optuna.create_study(sampler=TregoSampler(0))
    study.optimize(objective, n_trials=4 * count, n_jobs=4)
    assert {trial.state for trial in study.trials} == {optuna.trial.TrialState.COMPLETE}
    assert study.best_value < study.trials[0].value / 4


@pytest.mark.slow
def test_processes_share_a_study_in_sqlite(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    study = optuna.create_study(study_name="s", storage=storage)
    code = (
        "import sys, optuna; from trego.optuna import TregoSampler;"
        "study = optuna.load_study(study_name='s', storage=sys.argv[1], sampler=TregoSampler(0));"
        "study.optimize(lambda t: sum((t.suggest_float(n, -2, 3) - 1) ** 2 for n in 'xy'), 20)"
    )
    workers = [subprocess.Popen([sys.executable, "-c", code, storage]) for _ in range(2)]
    assert [worker.wait(120) for worker in workers] == [0, 0]
    assert len({tuple(trial.params.values()) for trial in study.trials}) > 30
    assert study.best_value < 1e-3


@pytest.mark.parametrize(("count", "killed"), [(0, 1), (3, 4), (12, 1), (15, 8)])
@pytest.mark.parametrize("is_resumed", [False, True])
def test_trials_that_never_end_do_not_stall_the_search(count, killed, is_resumed):
    def best(seed):
        study = study_of(bowl, count, seed)
        for _ in range(killed):
            bowl(study.ask())
        if is_resumed:
            study.sampler = TregoSampler(seed)
        return best_of(go_on(study, bowl, 50 - count))

    assert np.median([best(seed) for seed in range(3)]) < 1e-14


@pytest.fixture
def pending(monkeypatch):
    """How many points were pending at each ask."""
    counts, ask = [], Run.ask
    monkeypatch.setattr(Run, "ask", lambda run: counts.append(len(run.asks)) or ask(run))
    return counts


def test_trials_that_are_lost_all_along_do_not_pile_up(pending):
    study = study_of(bowl, 0, 0)
    for _ in range(15):
        bowl(study.ask())
        go_on(study, bowl, 2)
    assert max(pending) == 2


def test_the_point_of_a_lost_trial_is_asked_again():
    def objective(trial):
        return abs(trial.suggest_int("n", 0, 200) - 100)

    study = optuna.create_study(sampler=TregoSampler(0))
    assert objective(study.ask()) == 0
    assert best_of(go_on(study, objective, 8)) > 0 == best_of(go_on(study, objective, 30))


def test_a_trial_that_ends_very_late_still_counts():
    study = study_of(bowl, 2, 0)
    bowl(late := study.ask())
    where = np.array(list(late.params.values()))
    go_on(study, bowl, 25)
    study.tell(late, -100)
    points = np.array([list(each.params.values()) for each in go_on(study, bowl, 10)])
    assert np.linalg.norm(points - where, axis=1).min() < np.linalg.norm(where - 1) / 2
    assert study.sampler.result(study).number == late.number


def test_the_last_trial_of_a_batch_is_still_waited_for(pending):
    study = study_of(bowl, 10, 0)
    batch = [study.ask() for _ in range(16)]
    for trial, value in list(zip(batch, map(bowl, batch), strict=True))[1:]:
        study.tell(trial, value)
    bowl(study.ask())
    assert pending[-1] == 1


class Growing(dict):
    """A dict to which another thread adds as soon as Python code goes through it."""

    def items(self):
        for item in super().items():
            self[f"new {len(self)}"] = item[1]
            yield item

    def copy(self):
        return dict(super().items())


@pytest.mark.parametrize("field", ["params", "distributions", "system_attrs"])
def test_a_running_trial_may_change_while_it_is_read(field):
    study = study_of(bowl, 3, 0)
    bowl(study.ask())
    shared = study.get_trials(deepcopy=False)[-1]
    setattr(shared, field, Growing(getattr(shared, field)))
    bowl(trial := study.ask())
    assert note_in(study.get_trials(deepcopy=False)[-1].system_attrs).values == trial.params


def test_a_running_trial_may_be_read_between_a_distribution_and_its_value():
    study = study_of(bowl, 3, 0)
    study.ask()
    study.get_trials(deepcopy=False)[-1].distributions.update(study.trials[0].distributions)
    bowl(trial := study.ask())
    assert note_in(study.get_trials(deepcopy=False)[-1].system_attrs).values == trial.params


def test_what_threads_share_is_only_used_under_the_lock():
    class Watched(TregoSampler):
        def __getattribute__(self, name):
            if name == "_search":
                locked.append(self._lock.locked())
            return super().__getattribute__(name)

    locked, sampler = [], Watched(0)
    sampler._lock = threading.Lock()
    study = study_of(lambda t: bowl(t) + t.suggest_int(f"n{t.number}", 0, 3), 4, sampler=sampler)
    sampler.result(study)
    assert locked and all(locked)
