"""CPU of a run of plus at 50n on the other suites, as a multiple of one on BBOB"""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from trego.experiments._solvers.registry import resolve_solver
from trego.experiments._studies.job import Job, Protocol
from trego.experiments._suites import suite_named

from ..records import Row
from .measuring import cpu_seconds, warm_worker

# The strides visit every kind of noise, and every number of constraints.
_SUITES = {"bbob": 2, "bbob-noisy": 2, "bbob-mixint": 2, "bbob-constrained": 5}


def measure() -> Iterator[Row]:
    plus = resolve_solver("plus", Path())
    with closing(warm_worker(plus)) as worker:
        for n in (2, 5, 10):
            seconds = {}
            for name, stride in _SUITES.items():
                if n in (suite := suite_named(name, Path())).dimensions:
                    protocol = Protocol(suite=suite, box=suite.usual_box)
                    jobs = [Job(plus, protocol, n, f, 1) for f in suite.functions[::stride]]
                    seconds[name] = cpu_seconds(worker, jobs)
            plain = seconds.pop("bbob")
            ratios = dict.fromkeys(list(_SUITES)[1:], "")
            ratios |= {name: f"{each / plain:.1f}" for name, each in seconds.items()}
            yield {"n": str(n)} | {f"`{name}`": ratio for name, ratio in ratios.items()}
