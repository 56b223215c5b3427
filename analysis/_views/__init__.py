"""The views of a comparison. Each file here defines a `View`, which the report finds by itself."""

import pkgutil
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from importlib import import_module
from typing import NamedTuple, Self, TypeAlias

import pandas as pd

from .._data.solver import naming
from .._drawing.gallery import Gallery, Picture
from .._drawing.grids import Grid, grid
from .._drawing.panels import Panels
from .._scoring.comparison import Comparison
from .._scoring.tables import COHORT, Table

__all__ = ["Block", "Fold", "Gallery", "Picture", "Table", "View", "grid", "naming", "views_of"]


class Fold(NamedTuple):
    """A part of a page that opens on a click."""

    title: str
    blocks: Sequence["Block"]


Block: TypeAlias = str | Picture | Grid | Fold  # a string is a paragraph


class View:
    """One way to look at a comparison. It overrides only the parts that it has.

    Attributes:
        name: The stem of its table's CSV and LaTeX files, which are written if it has rows.
        position: Its place among the views, in each part of the page.
        by_cohort: Whether it compares solvers, and so is made anew for each cohort.
    """

    name = ""
    position = 1000
    by_cohort = True

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison

    def tabulate(self) -> Table:
        return pd.DataFrame()

    def findings(self) -> Iterable[str]:
        """Yield sentences for the top of the page, and for the terminal."""
        return ()

    def figures(self, gallery: Gallery) -> Iterable[Picture]:
        """Yield figures that are always in sight."""
        return ()

    def files(self, gallery: Gallery) -> Iterable[Picture]:
        """Yield figures that the page only links to."""
        return ()

    def texts(self) -> Iterable[tuple[str, str]]:
        """Yield the names and the contents of further files."""
        return ()

    def overview(self) -> Iterable[Block]:
        """Yield what stands under the plot and the scores."""
        return ()

    def details(self, gallery: Gallery) -> Iterable[Fold]:
        return ()

    @cached_property
    def table(self) -> Table:
        return self.tabulate()

    @cached_property
    def others(self) -> list[Self]:
        """The same view of each further cohort."""
        return [type(self)(each) for each in self.comparison.apart if self.by_cohort]

    def joined(self, table_of: Callable[[Self], Table] = lambda view: view.table) -> Table:
        """Return the table of all cohorts. If there are several, a column tells them apart."""
        if not self.others:
            return table_of(self)
        views = [self, *self.others]
        tables = [table_of(v).assign(**{COHORT: v.comparison.compared_on}) for v in views]
        return pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True)

    @cached_property
    def labelled(self) -> Table:
        """The table as pages show it. The CSV file keeps the names, for programs to look up."""
        labels = {d.name: d.label for d in self.comparison.everyone if d.label != d.name}
        columns = ["solver", "rival", "first", "second"]
        return self.table.replace(dict.fromkeys(columns, labels)) if labels else self.table

    @cached_property
    def panels(self) -> Panels:
        return Panels(self.comparison)


def views_of(comparison: Comparison) -> list[View]:
    modules = {
        import_module(f"{__name__}.{m.name}").__name__ for m in pkgutil.iter_modules(__path__)
    }
    kinds = [kind for kind in View.__subclasses__() if kind.__module__ in modules]
    return [kind(comparison) for kind in sorted(kinds, key=lambda k: (k.position, k.__name__))]
