"""Which figures a set of solvers gets: its study's own, from TOML, and those that any set gets."""

import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from ._archive import ARCHIVE, HOW_TO_GET
from ._data import BEST09, FUNCTIONS, GROUPS, KINDS, USUAL_BUDGET, SolverData
from ._drawing import Panel, save_figure, save_small_multiples
from ._style import styles

_FUNCTION_NAMES = (
    "Sphere", "Ellipsoid, separable", "Rastrigin, separable", "Bueche-Rastrigin", "Linear slope",
    "Attractive sector", "Step ellipsoid", "Rosenbrock", "Rosenbrock, rotated", "Ellipsoid",
    "Discus", "Bent cigar", "Sharp ridge", "Different powers", "Rastrigin", "Weierstrass",
    "Schaffer F7", "Schaffer F7, ill-cond.", "Griewank-Rosenbrock", "Schwefel", "Gallagher, 101",
    "Gallagher, 21", "Katsuura", "Lunacek bi-Rastrigin",
)  # fmt: skip
_TARGETS = {"paper": "the paper's targets", "standard": "the 51 standard targets"}


@dataclass(frozen=True)
class Picture:
    stem: str  # of its files
    caption: str
    has_pdf: bool = True


def study_layout(study: str | None) -> dict[str, Any]:
    """A built-in study's title, summary and figures; empty for any other."""
    folder = Path(str(resources.files("trego.configs")), "figures")
    layouts = {path.stem: path for path in folder.glob("*.toml")}
    return tomllib.loads(layouts[study].read_text("utf-8")) if study in layouts else {}


class Painter:
    def __init__(
        self, solvers: Sequence[SolverData], dimensions: Sequence[int], folder: Path, prefix: str
    ) -> None:
        self._solvers, self._dimensions = solvers, dimensions
        self._folder, self._prefix = folder, prefix
        self._looks = styles(data.name for data in solvers)
        ours = [max(data.budgets.values()) for data in solvers if data.study]
        self._budget = max(ours, default=USUAL_BUDGET)

    def study_figures(self, layout: dict[str, Any]) -> Iterator[Picture]:
        for figure in layout.get("figure", []):
            rows = [
                [self._laid_out(figure | row | column) for column in figure["columns"]]
                for row in figure["rows"]
            ]
            rows = [drawn for row in rows if (drawn := [panel for panel in row if panel.drawn()])]
            present = {data.name for data in self._solvers}
            absent = [name for name in ARCHIVE if layout.get("archive") and name not in present]
            note = f"Missing: {', '.join(absent)}, from COCO's archive; {HOW_TO_GET}."
            if rows:
                save_figure(
                    rows, self._looks, self._folder / figure["name"], note if absent else ""
                )
                yield Picture(figure["name"], figure["caption"])

    def overall(self) -> Picture:
        rows = [[self._panel(n, "all", kind) for n in self._dimensions] for kind in KINDS]
        if len(self._dimensions) == 1:
            rows = [[row[0] for row in rows]]
        caption = f"All functions, on {_TARGETS['paper']} and on {_TARGETS['standard']}."
        return self._saved(rows, "ertd", caption)

    def by_group(self, dimension: int) -> Picture:
        panels = [self._panel(dimension, group, "paper") for group in GROUPS]
        panels = [panel for panel in panels if panel.drawn()]
        rows = [panels[start : start + 3] for start in range(0, len(panels), 3)]
        caption = f"By group, n = {dimension}, on {_TARGETS['paper']}."
        return self._saved(rows, f"groups-{dimension}d", caption)

    def by_function(self, dimension: int) -> Picture:
        panels = [
            Panel(f"f{f} {name}", self._solvers, dimension, (f,), "standard", self._budget)
            for f, name in zip(FUNCTIONS, _FUNCTION_NAMES, strict=True)
        ]
        stem = f"{self._prefix}functions-{dimension}d"
        drawn = [panel for panel in panels if panel.drawn()]
        save_small_multiples(drawn, self._looks, self._folder / f"{stem}.png")
        caption = (
            f"By function, n = {dimension}, on {_TARGETS['standard']}; each has its own scale."
        )
        return Picture(stem, caption, has_pdf=False)

    def _saved(self, rows: list[list[Panel]], name: str, caption: str) -> Picture:
        save_figure(rows, self._looks, self._folder / f"{self._prefix}{name}")
        return Picture(f"{self._prefix}{name}", caption)

    def _laid_out(self, cell: dict[str, Any]) -> Panel:
        group, kind = cell.get("group", "all"), cell.get("targets", "paper")
        return self._panel(cell["dimension"], group, kind, cell.get("solvers"))

    def _panel(
        self, dimension: int, group: str, kind: str, names: list[str] | None = None
    ) -> Panel:
        title, functions = GROUPS[group]
        solvers = [d for d in self._solvers if names is None or d.name in (*names, BEST09)]
        ran = {f for d in solvers if d.name != BEST09 for f in d.cells_of(dimension, functions)}
        if len(ran) < len(functions):
            title = f"{len(ran)} of {len(functions)} functions" + (
                "" if group == "all" else f", {title}"
            )
        return Panel(
            f"n = {dimension}, {title}", solvers, dimension, sorted(ran), kind, self._budget
        )
