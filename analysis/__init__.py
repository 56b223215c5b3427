"""Load the results of benchmarks with `load`, or plot a single run of the optimizer."""

from typing import TYPE_CHECKING

from ._drawing.result_plots import plot_convergence, plot_front, plot_trust_region

if TYPE_CHECKING:
    from ._results import load

__all__ = ["load", "plot_convergence", "plot_front", "plot_trust_region"]

if not TYPE_CHECKING:
    # Loaded on first use, so that `plot-suite --help` starts without pandas.
    def __getattr__(name: str) -> object:
        if name != "load":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ._results import load

        return load

    def __dir__() -> list[str]:
        return __all__
