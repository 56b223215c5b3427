"""Plots of one run of `trego.minimize`. Imports are late, so that `plot-suite --help` is quick."""

from itertools import permutations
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

    if "front" in result:
        raise ValueError("this result has several objectives; use plot_front")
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


def plot_front(
    result: Any, ax: "Axes | None" = None, objectives: tuple[int, int] = (1, 2)
) -> "Axes":
    """Plot the front of a run with several objectives, and return the Axes.

    `result` is what `trego.minimize` returns, and `objectives` are the two to show. A third one
    colours the front. The other evaluations are grey, as far as they lie near it. The plot goes on
    `ax`, or on a new figure if that is None.
    """
    import numpy as np

    if "front" not in result:
        raise ValueError("this result has one objective; use plot_convergence")
    pair, ax = checked_pair(objectives, result.fs.shape[1]), axes_or_new(ax)
    front, values = result.fun[:, pair], result.fs[:, pair]
    is_shown = np.isfinite(values).all(axis=1)
    if len(front) > 1:
        reach = np.where(np.ptp(front, axis=0) > 0, 1.5 * np.ptp(front, axis=0), np.inf)
        is_shown &= (np.abs(values - (front.min(axis=0) + front.max(axis=0)) / 2) <= reach).all(
            axis=1
        )
    is_feasible = result.get("feasible", np.ones(len(values), bool))
    ax.plot(*values[is_shown & is_feasible].T, ".", c="#BBBBBB", label="evaluated", zorder=0)
    if (broken := is_shown & ~is_feasible).any():
        ax.plot(*values[broken].T, "x", c="#BBBBBB", ms=4, label="infeasible", zorder=0)
    others = [j for j in range(result.fs.shape[1]) if j not in pair]
    colours = result.fun[:, others[0]] if others else _PHASES["local"][0]
    label = "front" if result.get("maxcv", 0) <= 0 else "least infeasible"
    marks = ax.scatter(front[:, 0], front[:, 1], 22, colours, label=label)
    if others:
        ax.figure.colorbar(marks, ax=ax, label=f"objective {others[0] + 1}")
    x, y = (f"objective {j + 1}{', maximized' if result.maximize[j] else ''}" for j in pair)
    ax.set(xlabel=x, ylabel=y)
    ax.legend()
    return ax


def checked_pair(objectives: Any, count: int) -> tuple[int, int]:
    """Return the places of two objectives, which the user counts from 1."""
    for first, second in permutations(range(count), 2):
        if isinstance(objectives, tuple | list) and [*objectives] == [first + 1, second + 1]:
            return first, second
    raise ValueError(f"objectives must be two numbers from 1 to {count}; got {objectives!r}")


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
