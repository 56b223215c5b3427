"""Run solvers on suites of problems, and keep their runs and COCO logs."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._interface.run_suite import run_suite
    from ._suites.problem import Problem

__all__ = ["Problem", "run_suite"]

if not TYPE_CHECKING:
    # Loaded on first use, so that `run-suite --help` starts without numpy.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "._suites.problem" if name == "Problem" else "._interface.run_suite"
        return getattr(import_module(module, __name__), name)

    def __dir__() -> list[str]:
        return __all__
