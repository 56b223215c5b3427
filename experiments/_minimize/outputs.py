"""What `trego-minimize` writes and prints."""

import math
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from trego._base.files import write_atomically
from trego._base.statuses import FOUND, INTERRUPTED
from trego._evaluators.number_text import as_text
from trego.analysis import plot_convergence, plot_front
from trego.analysis._render.formats import inert, printable

_WIDE = 1e3  # values that span this ratio get a log scale
CHECKPOINT = "checkpoint.npz"
OUTPUTS = "evaluations.csv", "best.csv", "parameters.csv", "convergence.png", "front.png"
EVALUATIONS, BEST, PARAMETERS, PLOT, FRONT = OUTPUTS


def write_tables(result: OptimizeResult, out: Path) -> None:
    columns = {"evaluation": range(1, len(result.fs) + 1)} | _numbered("value", result.fs)
    columns |= {f"g{i}": g for i, g in enumerate(result.gs.T if "gs" in result else (), start=1)}
    columns |= _numbered("estimate", result.estimates) if "estimates" in result else {}
    reasons = [result.get("failures", {}).get(place, "") for place in range(len(result.fs))]
    _write(
        [pd.DataFrame(columns), pd.DataFrame(result.xs), pd.DataFrame({"failure": reasons})],
        out / EVALUATIONS,
    )
    values, points = (result.fun, result.x) if "front" in result else ([result.fun], [result.x])
    best = pd.DataFrame(_numbered("value", values)), pd.DataFrame(points)
    has_best = result.status in (FOUND, INTERRUPTED)
    _write([part if has_best else part[:0] for part in best], out / BEST)
    if "residuals" in result:
        errors = result.parameter_errors or {}
        rows = [(name, value, errors.get(name)) for name, value in result.x.items() if has_best]
        _write([pd.DataFrame(rows, columns=["name", "value", "standard error"])], out / PARAMETERS)


def write_plot(result: OptimizeResult, out: Path) -> None:
    figure, image = Figure(layout="constrained"), BytesIO()
    if "front" in result:
        plot_front(result, figure.subplots())
    else:
        axes, values = (
            plot_convergence(result, figure.subplots()),
            result.fs[np.isfinite(result.fs)],
        )
        if len(values) and 0 < _WIDE * values.min() < values.max():  # as a misfit's values do
            axes.set_yscale("log")
    figure.savefig(image, format="png", dpi=150)
    write_atomically(out / (FRONT if "front" in result else PLOT), image.getvalue())


def summary(result: OptimizeResult) -> Iterator[str]:
    yield printable(result.message)
    if failures := result.get("failures"):
        yield f"{len(failures)} of {result.nfev} calls failed; {EVALUATIONS} says why."
    if "front" in result:
        yield f"{BEST} has the front, of {len(result.front) if result.success else 0} points."
    elif math.isfinite(result.fun):
        error = (
            f" with a standard error of {result.standard_error:.2g}"
            if "estimates" in result
            else ""
        )
        yield f"The value is {result.fun:.10g}{error}, at:"
        for name, value in result.x.items():
            text = as_text(value) if isinstance(value, float) else value
            own = (result.get("parameter_errors") or {}).get(name, math.nan)
            yield printable(f"  {name} = {text}" + ("" if math.isnan(own) else f" +- {own:.2g}"))
        if "errors_message" in result:
            yield printable(result.errors_message)


def _numbered(name: str, values: Any) -> dict[str, Any]:
    """Return a column of values, or a numbered one for each of several objectives."""
    if np.ndim(values) == 1:
        return {name: values}
    return {f"{name}{j}": column for j, column in enumerate(values.T, start=1)}


def _write(parts: list[pd.DataFrame], path: Path) -> None:
    table = pd.concat(parts, axis=1).map(inert).rename(columns=inert)
    write_atomically(path, table.to_csv(index=False).encode(errors="replace"))
