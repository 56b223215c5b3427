"""Write cocopp's own report, in a separate process because cocopp changes global settings."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .._reading.data import SolverData
from .._suites.cocopp import RUN_LENGTHS, cocopp
from .cocopp_logs import copy_for_cocopp, plain_name


def write_full_report(solvers: Sequence[SolverData], out: Path) -> None:
    """Write cocopp's report into `out`, or raise RuntimeError with its last line of errors."""
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        names: list[str] = []
        for data in (data for data in solvers if data.cells):
            names.append(plain_name(data.name, set(names)))
            copy_for_cocopp(data, Path(scratch, names[-1]))
        command = [sys.executable, "-P", "-m", __name__, solvers[0].suite.name, *names]
        done = subprocess.run(
            command, cwd=scratch, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise RuntimeError(done.stderr.strip().rpartition("\n")[2])
        shutil.rmtree(out, ignore_errors=True)
        shutil.move(Path(scratch, "ppdata"), out)


def _main(suite: str, *folders: str) -> None:
    import matplotlib

    matplotlib.use("agg")
    module = cocopp()
    for settings in (module.genericsettings, module.genericsettings.default_settings):
        settings.target_runlengths_pprldmany = list(RUN_LENGTHS)
    module.config.config(suite)
    # Run-length-based targets need best09, which the other suites lack.
    targets = ["--expensive"] if suite in ("bbob", "bbob-noisy") else []
    module.main(["--no-interactive", *targets, "-o", "ppdata", *folders])


if __name__ == "__main__":
    _main(*sys.argv[1:])
