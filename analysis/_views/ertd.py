"""The runtime distributions of a whole study: the figures of its layout, or else one of our own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from msgspec import structs

from .._data.published import AUTHORS_BUDGET, published_curve
from .._data.solver import BEST09
from .._drawing.panels import Panel, ertd_figure, in_rows
from .._scoring.layouts import FigureLayout, PanelKeys
from . import Gallery, Picture, View

_HOW_TO_GET = 'from COCO\'s archive; get them with "make archive" or "plot-suite --fetch"'


class Ertd(View):
    position = 30

    def figures(self, gallery: Gallery) -> Iterator[Picture]:
        layout, unprefixed = self.comparison.layout, replace(gallery, prefix="")
        figures = () if self.comparison.owners else layout.figures
        own = [picture for each in figures for picture in self._laid_out(each, unprefixed)]
        yield from own
        if self.comparison.dims and (layout.repeats or not (gallery.prefix and own)):
            yield self._overall(gallery)

    def _overall(self, gallery: Gallery) -> Picture:
        dims, scoring = self.comparison.dims, self.comparison.scoring
        panels = [self.panels.of(dim, "all", kind) for kind in scoring.shown_kinds for dim in dims]
        if len(dims) == 1:
            rows = in_rows(panels, 2)
        else:
            rows = in_rows(panels, 3 if len(scoring.shown_kinds) == 1 else len(dims))
        targets = " and on ".join(scoring.kinds[kind].title for kind in scoring.shown_kinds)
        figure = ertd_figure(rows, self.panels.looks, self.panels.heading)
        return gallery.add(figure, "ertd", f"All functions, on {targets}.")

    def _laid_out(self, figure: FigureLayout, gallery: Gallery) -> Iterator[Picture]:
        rows = [
            [self._panel(row | column, figure.published) for column in figure.columns]
            for row in figure.rows
        ]
        rows = [drawn for row in rows if (drawn := [panel for panel in row if panel.drawn()])]
        if len(rows) == 2 and max(map(len, rows)) == 1:  # one dimension: use the page's width
            rows = [[panel for row in rows for panel in row]]
            figure = structs.replace(
                figure, caption=figure.caption.replace("Top:", "Left:").replace("Bottom:", "Right:")
            )
        shown = {name for row in rows for panel in row for name in panel.labels()}
        absent = [name for name in figure.published if name not in shown]
        if not rows or (figure.headline and absent):
            return
        layout, stem, heading, caption = self.comparison.layout, figure.name, "", figure.caption
        if layout.rule and not figure.headline:
            stem, heading = stem + layout.suffix, f"{figure.title}, under {layout.rule}"
            caption = f"{heading}. {caption}"
        note = f"Missing: {', '.join(absent)}, {_HOW_TO_GET}." if absent else ""
        yield gallery.add(
            ertd_figure(rows, self.panels.looks, heading, note), stem, caption, dpi=200
        )

    def _panel(self, keys: PanelKeys, published: Sequence[str]) -> Panel:
        dimension, group = keys["dimension"], keys.get("group", "all")
        panel = self.panels.of(dimension, group, keys.get("targets", "paper"), keys.get("solvers"))
        if panel.kind == "authors":  # the authors' best09 curve lies below cocopp's of today
            solvers = [data for data in panel.solvers if data.name != BEST09]
            panel = replace(panel, solvers=solvers, budget=min(panel.budget, AUTHORS_BUDGET))
            published = [BEST09, *published]
        # A published curve is a mean over the whole group on the usual box; real runs replace it.
        is_whole = len(panel.functions) == len(self.comparison.suite.functions_of(group))
        if not is_whole or not all(data.has_usual_box for data in panel.solvers):
            return panel
        names = (name for name in published if name not in panel.labels())
        curves = (published_curve(name, panel.kind, dimension, group) for name in names)
        return replace(panel, published=[curve for curve in curves if curve])
