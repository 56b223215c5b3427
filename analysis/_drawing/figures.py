"""Draw a comparison's figures: those in its study's TOML file, and those that every study gets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._reading.archive import HOW_TO_GET
from .._reading.data import BEST09, SolverData
from .._reading.layouts import Layout
from .._suites.listed import POOLED
from .._suites.published import AUTHORS_BUDGET, published_curve
from .convergence import save_convergence
from .files import Gallery
from .multiples import function_title
from .panels import Panel, save_ertd_multiples, save_figure
from .profiles import save_profiles
from .style import styles


@dataclass(frozen=True)
class Picture:
    stem: str  # the name of its files, without a suffix
    caption: str
    has_pdf: bool = True
    is_headline: bool = False


class Painter:
    def __init__(
        self,
        solvers: Sequence[SolverData],
        *,
        dimensions: Sequence[int],
        budget: float,
        layout: Layout,
        gallery: Gallery,
        prefix: str,
    ) -> None:
        # The heading names the rule, so a variant keeps its short name and its look.
        names = [data.name.removesuffix(layout.suffix) for data in solvers]
        if len(set(names)) == len(names):
            solvers = [replace(d, name=name) for d, name in zip(solvers, names, strict=True)]
        self._solvers, self._dimensions, self._layout = solvers, dimensions, layout
        self._gallery, self._prefix, self._suite = gallery, prefix, solvers[0].suite
        read = [name for figure in layout.figures for name in figure.get("published", [])]
        self.looks = styles([*(data.name for data in solvers), *read])
        self._budget = budget

    def study_figures(self) -> Iterator[Picture]:
        for figure in self._layout.figures:
            rows = [
                [self._laid_out(figure | row | column) for column in figure["columns"]]
                for row in figure["rows"]
            ]
            rows = [drawn for row in rows if (drawn := [panel for panel in row if panel.drawn()])]
            shown = {name for row in rows for panel in row for name in panel.labels()}
            absent = [name for name in figure.get("published", []) if name not in shown]
            is_headline = figure.get("headline", False)
            if not rows or (is_headline and absent):
                continue
            note = f"Missing: {', '.join(absent)}, from COCO's archive; {HOW_TO_GET}."
            note = note.replace("`", '"')
            stem, heading, caption = figure["name"], "", figure["caption"]
            if not is_headline and self._layout.rule:
                stem += self._layout.suffix
                heading = f"{figure['title']}, under {self._layout.rule}"
                caption = f"{heading}. {caption}"
            note = note if absent else ""
            save_figure(rows, self.looks, self._gallery, stem, heading=heading, note=note)
            yield Picture(stem, caption, is_headline=is_headline)

    def overall(self) -> Picture:
        kinds = self._suite.shown_kinds
        rows = [[self.panel(n, "all", kind) for n in self._dimensions] for kind in kinds]
        if len(self._dimensions) == 1:
            rows = [[row[0] for row in rows[start : start + 2]] for start in range(0, len(rows), 2)]
        elif len(kinds) == 1:
            rows = [rows[0][start : start + 3] for start in range(0, len(rows[0]), 3)]
        targets = " and on ".join(self._suite.kinds[kind].title for kind in kinds)
        return self._saved(rows, "ertd", f"All functions, on {targets}.")

    def by_group(self, dimension: int) -> Picture:
        kind = self._suite.group_kind
        panels = [self.panel(dimension, group, kind) for group in self._suite.groups]
        panels = [panel for panel in panels if panel.drawn()]
        rows = [panels[start : start + 3] for start in range(0, len(panels), 3)]
        caption = f"By group, {self._place(dimension)}on {self._suite.kinds[kind].title}."
        return self._saved(rows, f"groups{self._ending(dimension)}", caption)

    def by_function(self, dimension: int) -> Picture:
        whole = self.panel(dimension, "all", self._suite.shown_kinds[-1])
        panels = [
            replace(whole, title=function_title(self._suite, f), functions=(f,))
            for f in whole.functions
        ]
        stem = f"{self._prefix}functions{self._ending(dimension)}"
        save_ertd_multiples(panels, self.looks, self._gallery, stem)
        place, targets = self._place(dimension), whole.targets.title
        caption = f"By function, {place}on {targets}; each has its own scale."
        return Picture(stem, caption, has_pdf=False)

    def convergence(self, dimension: int) -> Picture:
        whole = self.panel(dimension, "all", self._suite.shown_kinds[-1])
        stem = f"{self._prefix}convergence{self._ending(dimension)}"
        save_convergence(whole, self.looks, self._gallery, stem)
        caption = f"The best value so far, {self._place(dimension)}as the median and quartiles."
        return Picture(stem, caption, has_pdf=False)

    def performance_profiles(self) -> Picture:
        stem = f"{self._prefix}performance-profiles"
        save_profiles(self._solvers, self.looks, self._gallery, stem)
        caption = (
            "Performance profiles: the share of runs that solve their problem within a multiple of "
            "the evaluations that the fastest solver needed there."
        )
        return Picture(stem, caption)

    @staticmethod
    def _place(dimension: int) -> str:
        return "" if dimension == POOLED else f"n = {dimension}, "

    @staticmethod
    def _ending(dimension: int) -> str:
        return "" if dimension == POOLED else f"-{dimension}d"

    def _saved(self, rows: list[list[Panel]], name: str, caption: str) -> Picture:
        heading = f"Under {self._layout.rule}" if self._layout.rule else ""
        save_figure(rows, self.looks, self._gallery, f"{self._prefix}{name}", heading=heading)
        return Picture(f"{self._prefix}{name}", caption)

    def _laid_out(self, cell: dict[str, Any]) -> Panel:
        group, kind = cell.get("group", "all"), cell.get("targets", "paper")
        panel = self.panel(cell["dimension"], group, kind, cell.get("solvers"))
        wanted = cell.get("published", [])
        if kind == "authors":  # the authors' best09 curve lies below the one that cocopp has now
            solvers = [data for data in panel.solvers if data.name != BEST09]
            panel = replace(panel, solvers=solvers, budget=min(panel.budget, AUTHORS_BUDGET))
            wanted = [BEST09, *wanted]
        # A published curve is a mean over the whole group on the usual box; real runs replace it.
        is_whole = len(panel.functions) == len(self._suite.groups[group].functions)
        if not is_whole or not all(data.has_usual_box for data in panel.solvers):
            return panel
        names = (name for name in wanted if name not in panel.labels())
        curves = (published_curve(name, kind, panel.dimension, group) for name in names)
        return replace(panel, published=[curve for curve in curves if curve])

    def panel(self, dimension: int, group: str, kind: str, names: list[str] | None = None) -> Panel:
        title, functions = self._suite.groups[group]
        solvers = [d for d in self._solvers if names is None or d.name in (*names, BEST09)]
        ran = {f for d in solvers if d.name != BEST09 for f in d.cells_of(dimension, functions)}
        if len(ran) < len(functions):
            title = f"{len(ran)} of {len(functions)} functions" + (
                "" if group == "all" else f", {title}"
            )
        return Panel(
            title=f"{self._place(dimension)}{title}",
            solvers=solvers,
            dimension=dimension,
            functions=sorted(ran),
            kind=kind,
            budget=self._budget,
        )
