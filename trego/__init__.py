"""TREGO: trust-region Bayesian optimization of expensive functions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._evaluators.command import Command
    from ._interface.minimize import minimize
    from ._interface.optimizer import Optimizer
    from ._interface.scipy_method import scipy_method
    from ._problem.kinds import Categorical, Integer, Real
    from ._settings import Settings

__all__ = [
    "Categorical",
    "Command",
    "Integer",
    "Optimizer",
    "Real",
    "Settings",
    "minimize",
    "scipy_method",
]
__version__ = "0.4.0"

if not TYPE_CHECKING:
    _ELSEWHERE = dict.fromkeys(("Categorical", "Integer", "Real"), "._problem.kinds")
    _ELSEWHERE |= {"Command": "._evaluators.command", "Settings": "._settings"}

    # Loaded on first use, so that the commands start without numba and scipy.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'trego' has no attribute {name!r}")
        module = _ELSEWHERE.get(name, f"._interface.{name.lower()}")
        return getattr(import_module(module, __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
