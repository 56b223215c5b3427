"""The paper's variants against the code of a release, run on this machine."""

import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

RELEASE = "63aca15"
# The steep valley sends EI into its far tail, where fast math is the likeliest to round otherwise.
SCRIPT = """
import sys
import numpy as np
import trego

axes = np.logspace(0, 3, 5)[:, None] * np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
variants = ("gl1-4", "smV0", "locGP", "ego", "diceoptim", "trike")
runs = [
    trego.minimize(lambda x: np.sum((axes @ (x - 0.37)) ** 2), [(-5, 5)] * 5, 150, variant, seed).xs
    for variant in variants
    for seed in range(4)
]
np.savez(sys.argv[1], points=runs, package=trego.__file__)
"""


@pytest.mark.slow
def test_the_papers_variants_keep_their_points_bit_for_bit(tmp_path):
    packed = subprocess.run(["git", "archive", RELEASE, "trego"], cwd=ROOT, capture_output=True)
    if packed.returncode:
        pytest.skip("needs the git history")
    (tmp_path / "release").mkdir()
    subprocess.run(["tar", "-x"], input=packed.stdout, cwd=tmp_path / "release", check=True)

    def run(name, **variables):
        command = [sys.executable, "-P", "-c", SCRIPT, tmp_path / name]
        subprocess.run(command, env=os.environ | variables, check=True)
        with np.load(tmp_path / f"{name}.npz") as found:
            return found["points"], str(found["package"])

    old, package = run("old", PYTHONPATH=f"{tmp_path}/release", XDG_CACHE_HOME=str(tmp_path))
    assert package.startswith(str(tmp_path))
    np.testing.assert_array_equal(run("new")[0], old)
