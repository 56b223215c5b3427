"""The code and the machine that a run came from."""

import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import metadata
from itertools import chain
from pathlib import Path

from trego._records.run import Environment

from .._studies.job import Job

_PACKAGES = ("trego", "numpy", "scipy", "numba", "coco-experiment", "joblib", "scikit-learn")


def environment(packages: Iterable[str] = ()) -> Environment:
    """Return the commit, the platform, and the versions of our main packages and of these."""
    versions = {name: version for name in (*_PACKAGES, *packages) if (version := _version(name))}
    return Environment(_commit(), _platform(), {"python": platform.python_version()} | versions)


def environment_of(job: Job) -> Environment:
    """Add the packages that the job needs. For a user's code, those are all that are imported."""
    needed = [*job.solver.traits.packages.values(), *job.suite.packages]
    return environment(needed + _imported(len(sys.modules)) if job.users_code else needed)


@lru_cache(maxsize=1)
def _imported(module_count: int) -> list[str]:
    packages = (_distributions().get(name, ()) for name in list(sys.modules) if "." not in name)
    return sorted(filter(None, set(chain(*packages))))


_distributions = cache(metadata.packages_distributions)


@cache
def _version(package: str) -> str | None:
    return next((found.version for found in metadata.distributions(name=package)), None)


@cache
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


@cache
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
