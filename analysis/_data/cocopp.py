"""cocopp, kept off the network, out of site-packages and out of the user's cache."""

import atexit
import io
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib
import numpy as np

from trego._base.types import Array
from trego._records.coco_suites import COCO_SUITES

ARCHIVE_URL = "https://numbbo.github.io/data-archive/data-archive"
RUN_LENGTHS = COCO_SUITES["bbob"].scoring.kinds["paper"].levels
_SUITES = ("", "bbob", *(f"bbob-{kind}" for kind in (
    "noisy", "biobj", "largescale", "mixint", "constrained", "boxed"
)))  # fmt: skip


@contextmanager
def quiet() -> Iterator[None]:
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield


@cache
def cocopp() -> Any:
    """Import cocopp without network access, and return the module.

    On import, cocopp contacts COCO's servers unless its cache has a listing of each archive, so it
    is given a temporary cache that has them.
    """
    home = Path(tempfile.mkdtemp(prefix="trego-cocopp-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    for suite in _SUITES:
        folder = home / "das" / "da" / suite
        folder.mkdir(parents=True, exist_ok=True)
        listing = [("_url_", f"{ARCHIVE_URL}/{suite}".rstrip("/"))]
        (folder / "coco_archive_definition.txt").write_text(repr(listing))
    in_home = mock.patch("platformdirs.user_cache_dir", return_value=str(home))
    with quiet(), in_home, matplotlib.rc_context():  # the import changes the caller's fonts
        import cocopp as module

        # cocopp unpacks a reference algorithm beside its tarball, so point it at a copy.
        for name in ("GECCOBBOBTestbed", "GECCOBBOBNoisyTestbed", "GECCOBiObjBBOBTestbed"):
            settings = getattr(module.testbedsettings, name).settings
            shipped = Path(module.__file__).parent / settings["reference_algorithm_filename"]
            settings["reference_algorithm_filename"] = str(shutil.copy(shipped, home))
        module.genericsettings.balance_instances = False  # one column for each run
        module.config.config("bbob")
    return module


@cache
def run_length_targets(run_lengths: tuple[float, ...]) -> Any:
    # With any other factor, targets fall between the levels to which cocopp aligns its data.
    targets = cocopp().pproc.RunlengthBasedTargetValues(
        run_lengths, force_different_targets_factor=1
    )
    with quiet():
        return targets.initialize()


@cache
def reached_by_best09(run_lengths: tuple[float, ...], dimension: int, function: int) -> Array:
    """Return the gaps that best09 had reached after these multiples of the dimension."""
    with quiet():
        return np.array(run_length_targets(run_lengths)((function, dimension)))


def best09_times(suite: str, dimension: int, function: int, gaps: Array) -> Array:
    """Return best09's expected running time to each gap, which is NaN if it never was met."""
    entries = run_length_targets(RUN_LENGTHS).reference_data if suite == "bbob" else _noisy_best09()
    return np.array([row[0] for row in entries[dimension, function].detEvals(gaps.tolist())[0]])


@cache
def _noisy_best09() -> Any:
    module = cocopp()
    path = module.testbedsettings.GECCOBBOBNoisyTestbed.settings["reference_algorithm_filename"]
    testbed, loaded = module.testbedsettings.current_testbed, module.bestalg.bestAlgorithmEntries
    try:
        with quiet():
            module.config.config("bbob-noisy")
            return module.bestalg.load_reference_algorithm(path, force=True)
    finally:  # cocopp keeps one suite and one reference for the whole process
        module.testbedsettings.current_testbed = testbed
        module.bestalg.bestAlgorithmEntries = loaded
