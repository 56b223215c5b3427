"""Which solver is first on each score, and by how much, on the problems that all ran."""

from collections.abc import Iterator

import pandas as pd

from .._scoring.scores import estimate
from .._scoring.tables import LEAD_COLUMNS, lead_columns, unsure_over_functions
from . import Fold, Gallery, Table, View, grid, naming

PROVISIONAL = "This is provisional, as it leaves out jobs that have not run yet."


class Leads(View):
    name, position = "leads", 60

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        for dim in each.dims:
            for name, score in each.scores.items():
                found = [
                    (e, data.name) for data in each.rivals if (e := estimate(data, dim, score))
                ]
                if len(found) > 1:
                    (best, first), (next_best, second), *_ = sorted(
                        found, key=lambda p: -p[0].value
                    )
                    lead = lead_columns(best - next_best, each.suite)
                    rows.append([dim, name, first, second, *lead.values()])
        columns = ["dim", "score", "first", "second", *LEAD_COLUMNS]
        return pd.DataFrame(rows, columns=columns)

    def sentences(self) -> Iterator[str]:
        """Say who is first in each dimension, for a page on which no view has findings."""
        each = self.comparison
        score = each.headline_score
        rows = self.table[self.table["score"] == score]
        unsure = set(unsure_over_functions(rows).index)
        is_provisional = any(data.missing_on(dim) for data in each.solvers for dim in each.dims)
        for place, row in rows.iterrows():
            first, second = row["first"], row["second"]
            runs = f", on {each.compared_on}" if each.owners else ""
            parts = [f"On {score}{naming(row['dim'], ' in {}-D')}{runs},"]
            if row["low"] > 0:
                parts.append(f"{first} is first, {row['lead']:.3f} ahead of {second}.")
                if place in unsure:
                    parts.append("That lead does not survive resampling the functions.")
            elif row["lead"] == 0:
                parts.append(f"{first} and {second} share the highest score.")
            else:
                parts.append(f"{first} scores highest, but its lead over {second} may be chance.")
            yield " ".join([*parts, PROVISIONAL] if is_provisional else parts)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):
            yield Fold("Who leads, with paired 95% intervals", [grid(self.labelled)])
