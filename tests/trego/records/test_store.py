import json
import shutil

import numpy as np
import pytest
from helpers import SAMPLES
from msgspec.structs import replace

from trego._base.files import DamagedFileError, NewerFileError
from trego._records.manifest import Manifest
from trego._records.problem import Outputs
from trego._records.run import Evaluations, Status
from trego._records.store import RunStore


@pytest.fixture
def store(tmp_path):
    return RunStore(shutil.copytree(SAMPLES / "run-4", tmp_path / "run"))


def records(store, name, left_out=pytest.fail):
    manifest = store.manifest()
    return list(store.records(manifest.solvers[name], manifest.suite, left_out))


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("run-*")), ids=lambda path: path.name)
def test_every_format_reads_whole_and_is_written_as_the_newest(sample):
    store = RunStore(sample)
    manifest = store.manifest()
    assert Manifest.parse(manifest.encoded(), sample) == replace(manifest, format=4)
    for name, entry in manifest.solvers.items():
        runs = records(store, name)
        assert len(runs) == entry.runs
        for run in runs:
            assert run.job.solver == entry.definition
            assert run.evaluations.xs.shape[1] == run.problem.dimension


def test_format_4_keeps_gaps_rounds_failures_and_packed_runs(store):
    packed, loose = records(store, "random q=4")
    assert (packed.problem, loose.problem) == ((2, 101, 1), (2, 101, 2))
    assert (packed.batch, packed.rounds, packed.progress.length) == (4, (4, 4, 2), 10)
    assert packed.returned_gap >= packed.progress.bests[-1] > 0
    (failed,) = records(store, "mine")
    assert (failed.status, failed.progress.length) == (Status.FAILED, 3)


def test_several_values_come_back_as_they_were_stored(store):
    run = records(store, "random q=4")[0]
    rows = Evaluations(*np.split(np.arange(50.0).reshape(10, 5), [2, 4], axis=1))
    store.write("other", replace(run, evaluations=rows))
    np.testing.assert_equal(store.read("other", run.problem).evaluations, rows)


def test_a_pack_that_was_cut_off_before_its_files_went_doubles_no_run(store, monkeypatch):
    folder, before = store.manifest().solvers["random q=4"].folder, records(store, "random q=4")
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.unlink", lambda path, missing_ok=False: None)
        store.pack(folder)
    assert [run.problem for run in records(store, "random q=4")] == [run.problem for run in before]
    store.pack(folder)
    assert [path.name for path in store.runs_of(folder).iterdir()] == ["packed.zip"]
    np.testing.assert_equal(
        *([r.evaluations for r in own] for own in (before, records(store, "random q=4")))
    )


@pytest.mark.parametrize("damage", [lambda b: b[:100], lambda b: b.replace(b"_seed", b"_deed")])
def test_a_damaged_pack_is_named_and_costs_only_its_own_runs(damage, store):
    (pack,), messages = store.root.glob("runs/*/packed.zip"), []
    pack.write_bytes(damage(pack.read_bytes()))
    assert [run.problem.instance for run in records(store, "random q=4", messages.append)] == [2]
    assert messages == [f"{pack} is damaged"]


@pytest.mark.parametrize(
    ("edit", "error", "words"),
    [
        ({"format": 5}, NewerFileError, "upgrade trego"),
        ({"protocol": {"budget": "x"}}, DamagedFileError, r"\$\.protocol\.budget"),
        ({"solvers": {"a": {"folder": "../a"}}}, DamagedFileError, "folder"),
        ({"format": 2, "protocol": {"suite": "mine"}}, DamagedFileError, "lacks 'problems'"),
    ],
)
def test_a_bad_manifest_is_refused_with_the_cause(edit, error, words, store):
    store.manifest_path.write_text(json.dumps(json.loads(store.manifest_path.read_text()) | edit))
    with pytest.raises(error, match=words):
        store.manifest()


def test_progress_has_only_feasible_finite_improvements():
    values = np.array([[np.nan], [5], [1], [5], [-np.inf], [4], [3]])
    constraints = np.array([[0], [0], [0.1], [0], [0], [1e-9], [np.nan]])
    np.testing.assert_equal(
        Evaluations(values, values, constraints).progress(1e-8), ([2, 6], [5, 4], 7)
    )


def test_an_outcome_is_minimized():
    np.testing.assert_equal(Outputs((True,), 2).outcome_of((3, [1, 2]), "f"), ([-3], [1, 2], []))
