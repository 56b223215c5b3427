"""The scores and the runtime distributions on each group of functions."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from .._drawing.panels import ertd_figure, in_rows, thinned
from .._scoring.tables import score_row
from . import Fold, Gallery, Table, View, grid, naming


class Groups(View):
    name, position, has_latex = "groups", 130, True

    def tabulate(self) -> Table:
        each = self.comparison
        groups = {t: each.suite.functions_of(g) for g, t in each.suite.groups.items() if g != "all"}
        return pd.DataFrame(
            {"group": title} | row
            for title, dim, data in product(groups, each.dims, each.with_reference)
            if (row := score_row(data, dim, each.scores, groups[title]))
        )

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        each, kind = self.comparison, self.comparison.scoring.group_kind
        for dim in each.dims if gallery.has_details else ():
            groups, note = thinned(list(each.suite.groups), "groups")
            panels = [panel for g in groups if (panel := self.panels.of(dim, g, kind)).drawn()]
            picture = gallery.add(
                ertd_figure(in_rows(panels, 3), self.panels.looks, self.panels.heading),
                f"groups{naming(dim, '-{}d')}",
                f"By group, {naming(dim, 'n = {}, ')}on {panels[0].targets.title}.{note}",
            )
            rows = self.labelled[self.table["dim"] == dim].drop(columns="dim")
            yield Fold(f"By group{naming(dim, ', n = {}')}", [picture, grid(rows)])
