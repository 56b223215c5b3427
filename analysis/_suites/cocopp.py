"""cocopp, kept off the network, out of site-packages and out of the user's cache."""

import atexit
import io
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

ARCHIVE_URL = "https://numbbo.github.io/data-archive/data-archive"
RUN_LENGTHS = (0.5, 1, 3, 5, 7, 10, 15, 20)
_SUITES = ("", "bbob", *(f"bbob-{kind}" for kind in (
    "noisy", "biobj", "largescale", "mixint", "constrained", "boxed"
)))  # fmt: skip


@contextmanager
def quiet() -> Iterator[None]:
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield


@cache
def cocopp() -> Any:
    """The module. On import it contacts COCO's servers, unless its cache lists each archive."""
    home = Path(tempfile.mkdtemp(prefix="trego-cocopp-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    for suite in _SUITES:
        folder = home / "das" / "da" / suite
        folder.mkdir(parents=True, exist_ok=True)
        listing = [("_url_", f"{ARCHIVE_URL}/{suite}".rstrip("/"))]
        (folder / "coco_archive_definition.txt").write_text(repr(listing))
    with quiet(), mock.patch("platformdirs.user_cache_dir", return_value=str(home)):
        import cocopp as module

        # It unpacks best2009 beside the tarball, so it gets a copy.
        shipped = Path(module.__file__).with_name("refalgs") / "best2009-bbob.tar.gz"
        testbed = module.testbedsettings.GECCOBBOBTestbed
        testbed.settings["reference_algorithm_filename"] = str(shutil.copy(shipped, home))
        module.genericsettings.balance_instances = False  # one column for each run
        module.config.config("bbob")
    return module


@cache
def run_length_targets() -> Any:
    # With any other factor, targets fall between the levels to which cocopp aligns its data.
    targets = cocopp().pproc.RunlengthBasedTargetValues(
        RUN_LENGTHS, force_different_targets_factor=1
    )
    with quiet():
        return targets.initialize()


def best09_hits(dimension: int, function: int, targets: Sequence[float]) -> NDArray[np.float64]:
    """best09 holds one expected running time for each target."""
    entry = run_length_targets().reference_data[dimension, function]
    rows = entry.detEvals(targets)[0]
    return _never_as_infinity([[row[0] for row in rows]])


def hits(data: Any, targets: Sequence[float]) -> NDArray[np.float64]:
    """For each run of a data set, the evaluation that first reached each target."""
    if not targets:
        return np.empty((len(data.instancenumbers), 0))
    return _never_as_infinity(data.detEvals(targets)).T


def _never_as_infinity(evaluations: Any) -> NDArray[np.float64]:
    return np.where(np.isnan(evaluations), np.inf, evaluations)


def read_logs(folder: Path) -> list[Any]:
    """cocopp's data sets, file by file: merging would realign them and blur hitting times."""
    data_sets = []
    with quiet():
        for file in sorted(map(str, folder.rglob("*.info"))):
            # Given the path, DataSetList would unpack and unpickle it if its name held ".tar".
            found = cocopp().pproc.DataSetList()
            found.processIndexFile(file, file)
            data_sets += found
    return data_sets
