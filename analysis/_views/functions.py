"""The scores and the runtime distributions on each function."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import pandas as pd

from .._drawing.multiples import function_title, small_multiples
from .._drawing.panels import draw_curves, thinned
from .._scoring.tables import score_row
from . import Gallery, Picture, Table, View, naming


class Functions(View):
    name, position = "functions", 140

    def tabulate(self) -> Table:
        each = self.comparison
        return pd.DataFrame(
            {"function": function} | row
            for function, dim, data in product(each.suite.functions, each.dims, each.with_reference)
            if (row := score_row(data, dim, each.scores, [function]))
        )

    def files(self, gallery: Gallery) -> Iterator[Picture]:
        suite, looks = self.comparison.suite, self.panels.looks
        for dim in self.comparison.dims if gallery.has_details else ():
            whole = self.panels.of(dim, "all", suite.scoring.shown_kinds[-1])
            functions, note = thinned(whole.functions, "functions")
            panels = [replace(whole, functions=(function,)) for function in functions]
            figure, axes = small_multiples(
                [function_title(suite, function) for function in functions],
                {name: text for panel in panels for name, text in panel.labels().items()},
                looks,
                (whole.x_label, whole.targets.axis_label),
            )
            for ax, panel in zip(axes, panels, strict=True):
                draw_curves(ax, panel, looks, bands=False)
            caption = (
                f"By function, {naming(dim, 'n = {}, ')}on {whole.targets.title}; "
                f"each has its own scale.{note}"
            )
            yield gallery.add(figure, f"functions{naming(dim, '-{}d')}", caption, is_dense=True)
