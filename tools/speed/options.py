"""CPU of a run of plus at 50n on the other suites, as a multiple of one on BBOB"""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from trego.experiments._solvers.solver import resolve_solver
from trego.experiments._suites.coco import CocoSuite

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
                if n in (suite := CocoSuite(name)).spec.dimensions:
                    functions = list(suite.spec.functions)[::stride]
                    seconds[name] = cpu_seconds(worker, plus, suite, n, functions)
            plain = seconds.pop("bbob")
            ratios = dict.fromkeys(list(_SUITES)[1:], "")
            ratios |= {name: f"{each / plain:.1f}" for name, each in seconds.items()}
            yield {"n": str(n)} | {f"`{name}`": ratio for name, ratio in ratios.items()}
