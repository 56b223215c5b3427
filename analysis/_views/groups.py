"""The scores and the runtime distributions on each group of functions."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from .._drawing.panels import ertd_figure, in_rows, thinned
from .._scoring.tables import score_row
from . import Gallery, Picture, Table, View, naming


class Groups(View):
    name, position = "groups", 130

    def tabulate(self) -> Table:
        each = self.comparison
        groups = {t: each.suite.functions_of(g) for g, t in each.suite.groups.items() if g != "all"}
        return pd.DataFrame(
            {"group": title} | row
            for title, dim, data in product(groups, each.dims, each.with_reference)
            if (row := score_row(data, dim, each.scores, groups[title]))
        )

    def files(self, gallery: Gallery) -> Iterator[Picture]:
        each, kind = self.comparison, self.comparison.scoring.group_kind
        for dim in each.dims if gallery.has_details else ():
            groups, note = thinned(list(each.suite.groups), "groups")
            panels = [panel for g in groups if (panel := self.panels.of(dim, g, kind)).drawn()]
            yield gallery.add(
                ertd_figure(in_rows(panels, 3), self.panels.looks, self.panels.heading),
                f"groups{naming(dim, '-{}d')}",
                f"By group, {naming(dim, 'n = {}, ')}on {panels[0].targets.title}.{note}",
            )
