"""The samples of run folders in which a call gives several numbers."""

import shutil

import pytest
from helpers import SAMPLES

from trego.analysis import load


@pytest.mark.usefixtures("kept_workers")
@pytest.mark.parametrize(
    ("sample", "flags", "calls", "score"),
    [
        ("run-4-fits", "--suite fits --solver scipy-lsq --budget 4", 12, ("S(4)", 5 / 10)),
        (
            "run-4-biobj",
            "--suite bbob-biobj --solver random --dim 2 --budget 5",
            10,
            ("T58(5)", 7 / 58),
        ),
    ],
)
def test_a_folder_of_format_4_opens_and_resumes(sample, flags, calls, score, run_suite, tmp_path):
    results, (name, value) = load(SAMPLES / sample), score
    assert len(results.evaluations()) == calls
    assert results.scores()[name].tolist() == [pytest.approx(value)]
    out = shutil.copytree(SAMPLES / sample, tmp_path / "run")
    output = run_suite(*flags.split(), "--functions", 1, "--instances", "1-2", "--out", out)[1]
    assert "1 jobs to do, 1 already done" in output
