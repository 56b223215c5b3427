"""The code and the machine that a run came from."""

import json
import os
import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from itertools import chain
from pathlib import Path

from msgspec.structs import replace

from trego._records.run import Environment

_PACKAGES = (
    "trego", "numpy", "scipy", "numba", "coco-experiment", "joblib",
    "cma", "PyBADS", "PyNomadBBO", "egobox", "Py-BOBYQA", "optuna", "optimagic",
    "torch", "botorch", "optiprofiler", "scikit-learn",
)  # fmt: skip


def environment(with_imports: bool = False) -> Environment:
    """Return the commit, the platform and the versions of the main packages.

    `with_imports` adds the version of every package that this process has imported.
    """
    if not with_imports:
        return _environment()
    return replace(_environment(), versions=_environment().versions | _imported(len(sys.modules)))


@lru_cache(maxsize=1)
def _imported(module_count: int) -> dict[str, str]:
    packages = (_distributions().get(name, ()) for name in list(sys.modules) if "." not in name)
    return {name: _version(name) for name in sorted(filter(None, set(chain(*packages))))}


_distributions, _version = cache(metadata.packages_distributions), cache(metadata.version)


@cache
def _environment() -> Environment:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return Environment(_commit(), _platform(), versions)


def _platform() -> str:
    """Describe what decides a result's last bit: system, processor and any forced BLAS kernel."""
    processor = platform.processor()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        pairs = (line.partition(":") for line in cpuinfo.read_text().splitlines())
        cpu = {key.strip(): value.strip() for key, _, value in pairs}
        if "model name" in cpu:
            processor = f"{cpu['model name']} ({cpu.get('cpu family')}/{cpu.get('model')})"
    kernel = os.environ.get("OPENBLAS_CORETYPE")
    parts = [platform.system(), platform.machine(), "-".join(platform.libc_ver()), processor]
    return ", ".join([*parts, f"OpenBLAS kernel {kernel}"] if kernel else parts)


def _commit() -> str | None:
    checkout = Path(__file__).resolve().parents[2]
    try:
        if (checkout / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            described = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
            return described.stdout.strip() or None
        origin = json.loads(metadata.distribution("trego").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    except (OSError, KeyError, metadata.PackageNotFoundError):
        return None
