"""Run solvers on suites of problems, and keep their runs and COCO logs. Use `run-suite`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._suites.problem import Problem

__all__ = ["Problem"]

if not TYPE_CHECKING:
    # Loaded on first use, so that `run-suite --help` starts without numpy.
    def __getattr__(name: str) -> object:
        if name != "Problem":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ._suites.problem import Problem

        return Problem
