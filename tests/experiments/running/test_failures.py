"""Failing never helps: a failed run keeps what it reached, and solves nothing more."""

import json
import shutil

import numpy as np
import pytest
from helpers import stored_runs, study_with

from tools.records import read_rows
from trego.analysis._importers.loading import Loader

pytestmark = pytest.mark.usefixtures("blank_figures")
FEW = "--dim", 2, "--functions", "1,7", "--instances", "1-2"


def hits_of(folder):
    (data,) = Loader(folder).load(folder)
    return np.vstack([cell.hits["standard"] for cell in data.cells.values()])


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["raise", "segfault", "hang"])
@pytest.mark.parametrize("after", [0, 30])
def test_a_failed_run_scores_what_it_had_reached(fault, after, run_suite, tmp_path):
    flags = *FEW, "--jobs", 2, "--timeout", 2 if fault == "hang" else 60
    run_suite(study_with(tmp_path, "giving_up", after=1000), *FEW, "--out", tmp_path / "whole")
    study = study_with(tmp_path, "giving_up", after=after, fault=fault)
    assert run_suite(study, *flags, "--out", tmp_path / "failed")[0] == 1
    assert stored_runs(tmp_path / "failed") == []
    whole = hits_of(tmp_path / "whole")
    assert (whole <= 30).any() and np.isfinite(whole[whole > 30]).any()
    np.testing.assert_array_equal(
        hits_of(tmp_path / "failed"), np.where(whole <= after, whole, np.inf)
    )


@pytest.mark.slow
@pytest.mark.usefixtures("kept_workers")
def test_raising_at_a_stall_does_not_improve_a_rank(run_suite, plot_suite, tmp_path):
    pytest.importorskip("optimagic")
    found = {}
    for raises in (False, True):
        study, out = study_with(tmp_path, "one_plus_one", raises=raises), tmp_path / str(raises)
        run_suite(
            study, "--suite", "more-wild", "--functions", "1-12", "--instances", 1, "--out", out
        )
        output = " ".join(plot_suite(out, "--against", "more-wild")[1].split())
        rows = [row for row in read_rows(out / "report/against.csv") if row["score"] == "D3(50)"]
        assert {(row["problems"], row["missing"]) for row in rows} == {("12", "0")}
        assert ("failed, and each counts with what it had reached" in output) == raises
        found[raises] = float(rows[0]["value"])
    assert found[True] <= found[False] < 1


@pytest.mark.usefixtures("kept_workers")
def test_a_rank_says_that_jobs_have_not_run_yet(run_suite, plot_suite, tmp_path):
    run_suite("--solver", "random", *FEW, "--shard", "1/2", "--out", tmp_path)
    output = " ".join(plot_suite(tmp_path, "--against", "modern")[1].split())
    assert "This is provisional, as 2 jobs have not run yet." in output


@pytest.mark.usefixtures("kept_workers")
def test_a_failed_run_returns_no_point(run_suite, plot_suite, tmp_path):
    flags = "--suite", "bbob-noisy", "--dim", 2, "--functions", 101, "--instances", 1
    run_suite(study_with(tmp_path, "giving_up", after=50), *flags, "--out", tmp_path)
    run_suite("--solver", "random", *flags, "--out", tmp_path)
    plot_suite(tmp_path)
    row = read_rows(tmp_path / "report" / "scores.csv")[0]
    assert (float(row["T51(50)"]) > 0, row["R51"], row["failed"]) == (True, "0.0000", "1")


@pytest.mark.usefixtures("kept_workers")
def test_the_failures_of_a_folder_of_format_2_count_as_well(run_suite, tmp_path):
    run_suite(study_with(tmp_path, "giving_up", after=30), *FEW, "--out", tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["solvers"]["mine"]["failed"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"format": 2}))
    shutil.rmtree(tmp_path / "coco" / "mine")
    for reached in tmp_path.glob("failures/*.npz"):  # format 2 kept only the reason
        reached.unlink()
    assert np.isinf(hits_of(tmp_path)).all() and len(hits_of(tmp_path)) == 4
