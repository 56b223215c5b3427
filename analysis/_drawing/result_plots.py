"""Plots of one run of `trego.minimize`. Imports are late, so that `plot-suite --help` is quick."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PHASES = {
    "known": ("#999999", "x"),
    "design": ("#E69F00", "s"),
    "global": ("#CC79A7", "^"),
    "local": ("#0072B2", "o"),
}


def plot_convergence(result: Any, ax: "Axes | None" = None, optimum: float | None = None) -> "Axes":
    """Plot the value of each evaluation in a run and the best so far, and return the Axes.

    `result` is what `trego.minimize` returns, and each value is marked by the phase that proposed
    its point. The plot goes on `ax`, or on a new figure if that is None. If `optimum` gives the
    optimal value, the plot shows the gap to that value on a log scale.
    """
    import numpy as np

    ax = axes_or_new(ax)
    counts = np.arange(1, len(result.fs) + 1)
    sign = -1.0 if getattr(result, "maximize", False) else 1.0

    def shown(fs: Any) -> Any:
        return np.where(np.isfinite(fs), fs if optimum is None else sign * (fs - optimum), np.nan)

    values, believed = shown(result.fs), getattr(result, "estimates", result.fs)
    is_feasible = getattr(result, "feasible", np.ones(len(counts), bool))
    for phase, (colour, marker) in _PHASES.items():
        if (chosen := (result.phases == phase) & is_feasible).any():
            ax.scatter(counts[chosen], values[chosen], 14, colour, marker=marker, label=phase)
    if (broken := ~is_feasible & np.isfinite(values)).any():
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "#999999"}
        ax.scatter(counts[broken], values[broken], 14, label="infeasible", **style)
    if (failed := counts[np.isnan(values)]).size:
        top = ax.get_xaxis_transform()
        ax.plot(failed, np.full(failed.size, 0.98), "|", c="#D55E00", transform=top, label="failed")
    # A value that beats the result is left out: it broke an explicit constraint or is too noisy.
    counted = np.where(
        is_feasible & (sign * believed >= sign * result.fun), sign * believed, np.nan
    )
    best = shown(sign * np.fmin.accumulate(counted))
    ax.step(counts, best, where="post", color="black", label="best so far")
    if optimum is not None and (values > 0).any():
        ax.set_yscale("log")
    gap = " \N{MINUS SIGN} ".join(["f", "optimum"][:: int(sign)])
    ax.set(xlabel="evaluations", ylabel="f" if optimum is None else gap)
    ax.legend()
    return ax


def plot_trust_region(result: Any, ax: "Axes | None" = None) -> "Axes":
    """Plot the trust region's radius at each local step of a run, and return the Axes.

    `result` is what `trego.minimize` returns, and dots mark the steps at which the region had a new
    centre. The plot goes on `ax`, or on a new figure if that is None.
    """
    import numpy as np

    ax = axes_or_new(ax)
    local = np.flatnonzero(result.phases == "local")
    moved = local[np.diff(result.centres[local], prepend=-1) != 0]
    colour = _PHASES["local"][0]
    ax.step(local + 1, result.radii[local], where="post", color=colour, label="radius")
    ax.scatter(moved + 1, result.radii[moved], 14, "black", zorder=3, label="new centre")
    if local.size:
        ax.set_yscale("log")
    ax.set(xlabel="evaluations", ylabel="radius, as a share of each range")
    ax.legend()
    return ax


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
