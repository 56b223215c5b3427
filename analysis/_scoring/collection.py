"""Load sources, and sort their solvers into comparisons: one for each suite, or for each study."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from .._data.solver import SolverData
from .._errors import InputError
from .._importers.archive import ARCHIVE, cached
from .._importers.loading import Loader
from .._importers.rivals import rivals_named
from .against import Against
from .claims import BBOB
from .comparison import Comparison
from .layouts import PLAIN, Layout, layouts
from .relatives import combined
from .selection import functions_named, narrowed, solvers_named
from .tables import Table, in_words
from .verdicts import claim_table


@dataclass(frozen=True, kw_only=True)
class Options:
    by_study: bool = False
    with_archive: bool = False
    budget: float | None = None
    against: tuple[str, ...] = ()
    mirror: str | None = None
    focus: str | None = None
    in_rounds: bool = False
    preliminary: str = ""  # the problems run so far, in words; empty once all have run


class _Scratch:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="trego-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class _Group:
    """The solvers of one section."""

    def __init__(self, study: str | None, solvers: Sequence[SolverData]) -> None:
        studies = {data.study for data in solvers if data.study}
        self.study = study or (studies.pop() if len(studies) == 1 else None)
        self.solvers, self.suite = combined(solvers), solvers[0].suite
        self.layout = layouts().get(self.study or "", PLAIN)
        self.is_on_own_suite = self.layout.suite == self.suite.name
        if not self.is_on_own_suite or solvers[0].unit == "rounds":
            self.layout = Layout(leaders=self.layout.leaders)


class Collection:
    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        if absent := [path for path in paths if not path.exists()]:
            raise InputError(
                f"{absent[0]} does not exist; give a run folder, a COCO folder, .tgz or .zip"
            )
        # The copied logs last as long as any selection of this, since cocopp reads them.
        self.options, self._scratch = options, _Scratch()
        loader, rivals = Loader(self._scratch.path), list[SolverData]()

        def beside(suite: str) -> list[SolverData]:
            rivals.extend(rivals_named(options.against, suite, loader, options.mirror))
            return rivals

        loaded = loader.load(*paths, beside=beside)
        if options.in_rounds:
            loaded = [data.in_rounds() for data in loaded]
        count = len(loaded) - len(rivals)
        self._groups = _grouped(loaded[:count], options.by_study)
        for group in self._groups:
            if not any(data.cells for data in group.solvers):
                name = group.study or paths[0]
                raise InputError(f"{name} has no runs yet; let run-suite finish first")
            is_wanted = group.layout.archive or (options.with_archive and not options.by_study)
            if is_wanted and group.suite is BBOB and not rivals:
                group.solvers.extend(_from_archive(loader, group.solvers))
        taken = {data.name for group in self._groups for data in group.solvers}
        self._rivals = [
            replace(data, name=f"{data.name} (published)") if data.name in taken else data
            for data in loaded[count:]
        ]
        self._names = dict(zip(self._groups, _names(self._groups, options.by_study), strict=True))
        self._palette = [*(d for group in self._groups for d in group.solvers), *self._rivals]
        self._members = {group: group.solvers for group in self._groups}
        self.warnings = list(dict.fromkeys(loader.warnings))
        self._arrange()

    def selected(
        self,
        solvers: Any = None,
        functions: Any = None,
        dimensions: Any = None,
        instances: Any = None,
        *,
        budget: float | None = None,
        focus: str | None = None,
    ) -> "Collection":
        """Return a collection of some of the runs. Targets and colours stay as they are."""
        other, rivals = copy(self), self._rivals
        if isinstance(first := self.comparisons[0], Against):  # on the problems that we ran
            other._rivals = rivals = first.rivals
        everyone = [*self.solvers, *rivals]
        names = None if solvers is None else solvers_named(solvers, everyone)
        suites = [group.suite for group in self._members]
        numbers = None if functions is None else functions_named(functions, suites)
        narrow = partial(
            narrowed, names=names, functions=numbers, dimensions=dimensions, instances=instances
        )
        if any(given is not None for given in (solvers, functions, dimensions, instances)):
            other._rivals = narrow(rivals)
            other._members = {g: own for g in self._members if (own := narrow(self._members[g]))}
        if not other._members and not other._rivals:
            raise InputError(
                "no run is left by that choice of solvers, functions, dimensions and instances"
            )
        if focus is not None:
            focus, *_ = solvers_named(
                [focus], [*other.solvers, *other._rivals], "solver to focus on"
            )
        other.options = replace(
            self.options,
            budget=budget or (first.cut if isinstance(first, Against) else self.options.budget),
            focus=focus or self.options.focus,
        )
        other._arrange()
        return other

    def only(self, comparison: Comparison) -> "Collection":
        """Return the collection of one of the comparisons."""
        other = copy(self)
        if not self._rivals:
            group, own = list(self._members.items())[self.comparisons.index(comparison)]
            other._members = {group: [*own, *self._lent(group, own)]}
        other.comparisons = [comparison]
        return other

    @property
    def solvers(self) -> list[SolverData]:
        return [data for own in self._members.values() for data in own]

    def _arrange(self) -> None:
        options, members = self.options, self._members
        self._on_bbob = {str(g.study): own for g, own in members.items() if g.suite is BBOB}
        vars(self).pop("claims", None)
        self.comparisons: list[Comparison]
        if self._rivals:
            own, rivals = (self.solvers, self._rivals) if members else (self._rivals, [])
            title = in_words(name.removeprefix("coco:") for name in options.against)
            looks: Any = {
                "budget": options.budget,
                "focus": options.focus,
                "palette": self._palette,
            }
            self.comparisons = [
                Against(own, title, rivals, **looks)
                if rivals
                else Comparison(own, title=title, **looks)
            ]
        else:
            self.comparisons = [self._comparison(group, own) for group, own in members.items()]

    @cached_property
    def claims(self) -> Table | None:
        """The verdicts. With several seeds, each is judged apart, and a last column names it."""
        if not self.options.by_study:
            return None
        seeds = sorted(
            {run.seed for data in self.solvers for run in data.runs if run.seed is not None}
        )
        tables = [
            claim_table(
                {
                    study: [d for data in own if (d := data.of_seed(seed)).cells]
                    for study, own in self._on_bbob.items()
                },
                bool(self.options.preliminary),
            ).assign(seed=seed)
            for seed in seeds or [0]
        ]
        return (
            pd.concat(tables, ignore_index=True)
            if len(tables) > 1
            else tables[0].drop(columns="seed")
        )

    def _lent(self, group: _Group, solvers: Sequence[SolverData]) -> list[SolverData]:
        wanted = set(group.layout.borrows) - {data.name for data in solvers}
        return [data for data in self._on_bbob.get(group.layout.repeats, []) if data.name in wanted]

    def _comparison(self, group: _Group, solvers: Sequence[SolverData]) -> Comparison:
        layout, names = group.layout, {data.name for data in solvers}
        title = layout.title or group.study or "Results"
        if not (data := group.solvers[0]).has_usual_box and not layout.title:
            title += f", in the box {list(data.box or ())}"
        return Comparison(
            [*solvers, *self._lent(group, solvers)],
            name=self._names[group],
            focus=self.options.focus,
            palette=self._palette,
            title=title if group.is_on_own_suite else f"{title}, on {group.suite.title}",
            layout=layout,
            budget=self.options.budget,
            other_rivals=[
                data
                for data in self._on_bbob.get(layout.also_against, [])
                if data.name not in names
            ],
        )


def _grouped(solvers: Sequence[SolverData], by_study: bool) -> list[_Group]:
    """Group the solvers by suite and box, and also by study if `by_study` is true.

    A solver with no study joins the study "comparison" on BBOB, and the first study on any other
    suite.
    """
    members: dict[tuple[object, str | None], list[SolverData]] = {}
    for data in solvers:
        host = next((d.study for d in solvers if d.study and d.suite is data.suite), None)
        study = data.study or ("comparison" if data.suite is BBOB else host)
        members.setdefault(((id(data.suite), data.box), study if by_study else None), []).append(
            data
        )
    groups = [_Group(study, own) for (_, study), own in members.items()]
    order = [*layouts().values()]
    return sorted(groups, key=lambda g: order.index(g.layout) if g.layout in order else len(order))


def _names(groups: Sequence[_Group], by_study: bool) -> Iterator[str]:
    """Yield a distinct name for each group, which is also safe as part of a file name.

    The name is empty if the report has a single section and is not split by study.
    """
    taken: set[str] = set()
    for group in groups:
        parts = [group.study] if by_study else []
        if len(groups) > 1 and not (by_study and group.is_on_own_suite):
            parts.append(group.suite.name)
        name = re.sub(r"[^\w-]", "_", "-".join(filter(None, parts)))[:100]
        name = name or (group.suite.name if by_study else "")
        if name.lower() in {*taken, "index"}:
            name += f"-{len(taken) + 1}"
        taken.add(name.lower())
        yield name


def _from_archive(loader: Loader, solvers: Sequence[SolverData]) -> list[SolverData]:
    absent = (name for name in ARCHIVE if name not in {data.name for data in solvers})
    return [data for name in absent if (path := cached(name)) for data in loader.load(path)]
