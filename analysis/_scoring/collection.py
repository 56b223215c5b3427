"""Load sources, and sort their solvers into comparisons: one for each suite, or for each study."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .._data.solver import SolverData
from .._errors import InputError
from .._importers.archive import ARCHIVE, cached
from .._importers.loading import Loader
from .._importers.shipped import read_shipped
from .against import Against
from .claims import BBOB
from .comparison import Comparison
from .layouts import PLAIN, Layout, layouts
from .relatives import combined
from .tables import Table
from .verdicts import claim_table


@dataclass(frozen=True, kw_only=True)
class Options:
    by_study: bool = False
    with_archive: bool = False
    budget: float | None = None
    against: str | None = None
    in_rounds: bool = False
    preliminary: str = ""  # the problems run so far, in words; empty once all have run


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
        self.options, scratch = options, tempfile.mkdtemp(prefix="trego-")
        # The copied logs last as long as the collection, since cocopp reads them for a report.
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        loader = Loader(Path(scratch))
        published = [] if options.against is None else read_shipped(options.against)
        loaded = loader.load(*paths, beside=published)
        count = len(loaded) - len(published)
        loaded, published = loaded[:count], loaded[count:]
        if options.in_rounds:
            loaded, published = ([data.in_rounds() for data in own] for own in (loaded, published))
        groups = _grouped(loaded, options.by_study)
        for group in groups:
            if not any(data.cells for data in group.solvers):
                name = group.study or paths[0]
                raise InputError(f"{name} has no runs yet; let run-suite finish first")
            is_wanted = group.layout.archive or (options.with_archive and not options.by_study)
            if is_wanted and group.suite is BBOB and not published:
                group.solvers.extend(_from_archive(loader, group.solvers))
        self.solvers = [data for group in groups for data in group.solvers]
        self.warnings = list(dict.fromkeys(loader.warnings))
        self._on_bbob = {str(group.study): group.solvers for group in groups if group.suite is BBOB}
        self.comparisons: list[Comparison]
        if options.against:
            self.comparisons = [Against(self.solvers, options.against, published, options.budget)]
        else:
            named = zip(groups, _names(groups, options.by_study), strict=True)
            self.comparisons = [self._comparison(group, name) for group, name in named]

    @cached_property
    def claims(self) -> Table | None:
        is_preliminary = bool(self.options.preliminary)
        return claim_table(self._on_bbob, is_preliminary) if self.options.by_study else None

    def _comparison(self, group: _Group, name: str) -> Comparison:
        layout, names = group.layout, {data.name for data in group.solvers}
        wanted = set(layout.borrows) - names
        lent = [data for data in self._on_bbob.get(layout.repeats, []) if data.name in wanted]
        title = layout.title or group.study or "Results"
        if not (data := group.solvers[0]).has_usual_box and not layout.title:
            title += f", in the box {list(data.box or ())}"
        return Comparison(
            [*group.solvers, *lent],
            name=name,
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
