"""`load`, and the results that it returns."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trego._base.choices import unknown_name

from ._data.evaluations import evaluation_table
from ._data.solver import Dim, Key
from ._drawing.grids import grid
from ._drawing.panels import Panels, draw_ertd
from ._drawing.result_plots import axes_or_new
from ._errors import InputError
from ._render.export import export
from ._render.formats import as_html, as_text
from ._render.report import opening_of, write_report
from ._scoring.collection import Collection, Options
from ._scoring.comparison import Comparison
from ._scoring.run_tables import run_table, trajectory_table
from ._scoring.selection import solvers_named
from ._scoring.tables import Table
from ._views import View, views_of
from ._views.best_values import BestValues
from ._views.convergence import Convergence
from ._views.effects import Effects
from ._views.fronts import Fronts
from ._views.functions import Functions
from ._views.groups import Groups
from ._views.leads import Leads
from ._views.profiles import Profiles
from ._views.ranks import Ranks, draw_ranks
from ._views.recommended import Recommended
from ._views.running_times import RunningTimes
from ._views.scaling import Scaling
from ._views.scores import Scores
from ._views.speedups import Speedups
from ._views.standing import standing_table
from ._views.tests import Tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Source = str | os.PathLike[str]


def load(
    *sources: Source | Iterable[Source],
    against: str | Iterable[str] | None = None,
    budget: float | None = None,
    paper: bool = False,
    rounds: bool = False,
    mirror: Source | None = None,
) -> "Results":
    """Read the results of benchmarks, without drawing anything or writing to your folders.

    Args:
        *sources: The folders that `run_suite` wrote, or anyone's COCO or IOHexperimenter logs as
            folders, .tgz or .zip files. Each source is a path or a list of paths.
        against: The rivals to compare these runs with, or a list of several. "modern" names a
            published study, whose results ship with the package, and "modern:lq-cma,bads" some of
            its solvers. "coco:2009/BIPOP-CMA-ES" names an entry of COCO's archive, which is
            downloaded once. It cannot be combined with `paper`.
        budget: The largest budget that scores and plots cover, as a multiple of the dimension. By
            default it is the study's own budget.
        paper: Whether to keep each study apart and judge the paper's claims.
        rounds: Whether to count rounds in place of evaluations, for solvers that evaluated points
            in batches. It cannot be combined with `paper`.
        mirror: A folder or an address from which to take the entries of COCO's archive.

    Returns:
        The results, whose methods compute tables, draw plots and write a report.

    Raises:
        ValueError: If an argument is wrong, or if a source cannot be read or cannot be compared
            with the published study.

    Example:
        >>> from trego.analysis import load
        >>> from trego.experiments import run_suite
        >>> folder = run_suite(solvers=["random"], dimensions=2, functions=[1, 8], instances=1)
        >>> results = load(folder)
        >>> results.runs()[["solver", "function", "dim", "evaluations"]]
           solver  function  dim  evaluations
        0  random         1    2          100
        1  random         8    2          100
    """
    listed = ([each] if isinstance(each, str | os.PathLike) else each for each in sources)
    paths = [Path(os.path.expanduser(path)) for each in listed for path in each]
    if not paths:
        raise InputError("load needs a source: a run folder, a COCO folder, .tgz or .zip")
    if paper and against is not None:
        raise InputError("against does not go with paper")
    if paper and rounds:
        raise InputError("rounds does not go with paper")
    options = Options(
        by_study=paper,
        budget=_checked_budget(budget),
        against=(against,) if isinstance(against, str) else tuple(against or ()),
        mirror=None if mirror is None else os.fspath(mirror),
        in_rounds=rounds,
    )
    results = Results(Collection(paths, options))
    for text in results.warnings:
        warnings.warn(text, stacklevel=2)
    return results


class Results:
    """The results of benchmarks, as `load` returns them.

    The tables are pandas DataFrames, and the plots take and return matplotlib Axes. If the results
    hold several suites or studies, each table has a last column `study`, and a plot needs one of
    them to be selected first, as in `results["bbob"]`. In a table of solvers, each option of a
    sweep is a column as well.

    On COCO's suites, values and targets are gaps to the optimum. On the other suites, a value is
    the function's own, with its own sign, and a target is a tolerance tau: the share of the gap
    between the starting value and the best value that may be left. With several objectives, a value
    is the hypervolume that a run misses: on bbob-biobj as a gap, and otherwise as a share.
    """

    def __init__(self, collection: Collection) -> None:
        self._collection, self._comparisons = collection, collection.comparisons

    def __getitem__(self, study: str) -> "Results":
        """Return the results of the one study or suite whose name is `study`."""
        named = {each.name or each.suite.name: each for each in self._comparisons}
        if study not in named:
            raise KeyError(f"these results hold {', '.join(named)}; got {study!r}")
        return Results(self._collection.only(named[study]))

    def select(
        self,
        solvers: str | Iterable[str] | None = None,
        functions: int | str | Iterable[int | str] | None = None,
        dimensions: int | str | Iterable[int] | None = None,
        instances: int | str | Iterable[int] | None = None,
        budget: float | None = None,
    ) -> "Results":
        """Return the results of some of the runs. An argument that is left out narrows nothing.

        `solvers` is one name or several. `functions`, `dimensions` and `instances` are one number,
        several numbers, or text such as "1-5, 8". `functions` also takes the names of functions and
        of their groups. `budget` is the last that scores and plots cover.
        """
        budget = _checked_budget(budget)
        return Results(
            self._collection.selected(solvers, functions, dimensions, instances, budget=budget)
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings to read before comparing solvers, such as of missing or failed runs."""
        own = (text for each in self._comparisons for text in each.warnings)
        return [*self._collection.warnings, *own]

    def runs(self) -> pd.DataFrame:
        """Return a table with a row for each run.

        The columns are solver, function, dim, instance, seed, evaluations, best, failed and "failed
        calls". On a noisy problem of your own, `best` is the mean of fresh values of the
        recommended point.
        """
        return self._table(lambda each: run_table(each.everyone))

    def trajectories(self) -> pd.DataFrame:
        """Return a table with a row for each improvement of a run.

        A row gives the number of evaluations so far and the new best value.
        """
        return self._table(lambda each: trajectory_table(each.everyone))

    def evaluations(self) -> pd.DataFrame:
        """Return a table with a row for each call, for the solvers that come from a run folder.

        The columns are solver, function, dim, instance, seed, evaluation and value, then the point
        as x1 to xn, any constraints as g1 to gm, and whatever the solver gave to `objective.log`.
        The value is the function's own, and not a gap. Further objectives are value2 and so on.
        """
        return self._table(lambda each: evaluation_table(each.everyone))

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """Return each solver's scores, with their 95% intervals.

        The scores cover all functions together, unless `by` is "group" or "function", which gives
        rows for each group of functions or for each function.
        """
        if by not in (None, "group", "function"):
            raise InputError(f'by must be "group", "function" or None; got {by!r}')
        return self._view({None: Scores, "group": Groups, "function": Functions}[by])

    def leads(self, solver: str | None = None) -> pd.DataFrame:
        """Return a table of which solver is first on each score, and by how much.

        If `solver` names a solver, the table gives its lead over each of the others instead.
        """
        if solver is None:
            return self._view(Leads)
        solver = self._named(solver)

        def standing(view: View) -> Table:
            each = view.comparison
            return standing_table(
                [d for d in each.solvers if d.name == solver], each.rivals, each.scores
            )

        return self._table(lambda each: View(each).joined(standing))

    def tests(self, solver: str, target: float | None = None) -> pd.DataFrame:
        """Return COCO's rank-sum test of a solver against each other one, on each function.

        Runs are ranked by their time to `target`, by default the final one, and then by their best
        values. `z` is positive where the solver is the better. "corrected p" is `p` times the
        number of rows, by Bonferroni, and the verdict goes by that at the level 0.05.
        """
        name, (level,) = self._named(solver), [None] if target is None else _targets(target)
        return self._table(lambda each: Tests(each).joined(lambda view: view.tabulate(name, level)))

    def ranks(self) -> pd.DataFrame:
        """Return the solvers' mean ranks over the functions, with Friedman's and Nemenyi's tests.

        On each function, the solvers are ranked by the area under their runtime distribution.
        """
        return self._view(Ranks)

    def best_values(self) -> pd.DataFrame:
        """Return the best, median and worst final value of each solver's runs on each function.

        On suites other than COCO's, the table also gives the best point, where that is known.
        """
        return self._view(BestValues)

    def recommended(self) -> pd.DataFrame:
        """Return the mean of fresh values at the recommended points, on noisy problems of your own.

        Such problems get no other score, since the least of many noisy values is luck.
        """
        return self._view(Recommended)

    def hypervolumes(self) -> pd.DataFrame:
        """Return the size, the hypervolume and the reference point of each run's final front.

        It covers the runs with several objectives that come with their values.
        """
        return self._view(Fronts)

    def ert(self, targets: float | Sequence[float] | None = None) -> pd.DataFrame:
        """Return the expected running time (ERT) to each target, in evaluations.

        `targets` is one target or several, and defaults to the suite's usual ones. The time is
        infinite if no run reached the target.
        """
        chosen = [] if targets is None else _targets(targets)
        return self._table(
            lambda each: RunningTimes(each).joined(lambda view: view.tabulate(chosen))
        )

    def effects(self) -> pd.DataFrame:
        """Return the main effects of a sweep's options, and the interaction of each pair.

        An effect is what one value of an option adds to the area under the runtime distribution.
        """
        return self._view(Effects)

    def speedups(self) -> pd.DataFrame:
        """Return each solver's speed-up from evaluating points in batches.

        The speed-up is the number of rounds that the solver needs with one point at a time, divided
        by the number that it needs with batches.
        """
        return self._view(Speedups)

    def claims(self) -> pd.DataFrame:
        """Return the verdict on each of the paper's statements.

        The results must have been loaded with `paper=True`.
        """
        if self._collection.claims is None:
            raise InputError("the claims are judged only by load(..., paper=True)")
        return self._collection.claims.copy()

    def plot_ertd(
        self, dim: int | None = None, ax: "Axes | None" = None, *, targets: str | None = None
    ) -> "Axes":
        """Plot the empirical runtime distribution (ERTD) of each solver, and return the Axes.

        A curve shows the share of targets reached against the evaluations, with a 95% band. `dim`
        selects the dimension, and is needed only if the runs on a COCO suite cover several. The
        plot goes on `ax`, or on a new figure if that is None.

        `targets` selects the set of targets. On BBOB it is "paper" (the default) or "standard". For
        a data profile it is "D1", "D3" (the default), "D5" or "D7", where Dk means a tolerance of
        10^-k. The other suites have only one set.
        """
        each, dimension = self._in_dimension(dim)
        if (kind := targets or each.scoring.group_kind) not in each.scoring.shown_kinds:
            raise InputError(
                f"targets must be one of {', '.join(each.scoring.shown_kinds)}; got {kind!r}"
            )
        panels = Panels(each)
        draw_ertd(ax := axes_or_new(ax), panels.of(dimension, "all", kind), panels.looks)
        return ax

    def plot_convergence(
        self, function: int | str, dim: int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot the median and quartiles of each solver's best value so far, and return the Axes.

        `function` is the number or the name of the function to show. `dim` selects the dimension,
        and is needed only if the runs on a COCO suite cover several. The plot goes on `ax`, or on a
        new figure if that is None.
        """
        each, key = self._on_function(function, dim)
        Convergence(each).plot(ax := axes_or_new(ax), key)
        return ax

    def plot_fronts(
        self,
        function: int | str,
        dim: int | None = None,
        ax: "Axes | None" = None,
        *,
        kind: str = "front",
        objectives: tuple[int, int] = (1, 2),
    ) -> "Axes":
        """Plot the solvers' fronts on a function with several objectives, and return the Axes.

        `kind` is "front" for one run of each solver, "attainment" for what half of its runs
        attained, or "hypervolume" for that against the evaluations. `objectives` are the two to
        show. `function`, `dim` and `ax` are as for `plot_convergence`.
        """
        each, key = self._on_function(function, dim)
        Fronts(each).plot(ax := axes_or_new(ax), key, kind, objectives)
        return ax

    def plot_ranks(self, dim: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plot the solvers' mean ranks, and return the Axes.

        Two bars overlap if Nemenyi's test cannot tell their solvers apart. `dim` selects the
        dimension, and is needed only if the runs on a COCO suite cover several. The plot goes on
        `ax`, or on a new figure if that is None.
        """
        each, dimension = self._in_dimension(dim)
        table = Ranks(each).table
        if not len(rows := table[table["dim"] == dimension]):
            raise InputError("ranks need two solvers or more, on the same problems")
        draw_ranks(ax := axes_or_new(ax), rows)
        return ax

    def plot_performance_profile(
        self, target: float = 1e-3, dim: int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot each solver's performance profile, and return the Axes.

        A curve shows the share of runs that reach `target` within a multiple of the fastest
        solver's cost. `dim` selects the dimension, and is needed only if the runs on a COCO suite
        cover several. The plot goes on `ax`, or on a new figure if that is None.
        """
        (each, dimension), (target,) = self._in_dimension(dim), _targets(target)
        Profiles(each).plot(ax := axes_or_new(ax), dimension, target)
        return ax

    def plot_scaling(self, target: float = 1e-3, ax: "Axes | None" = None) -> "Axes":
        """Plot the expected running time to `target`, over n, against n, and return the Axes.

        The runs on all the functions are pooled, so `select` one function to see it alone. The plot
        goes on `ax`, or on a new figure if that is None.
        """
        each, (target,) = self._single(), _targets(target)
        Scaling(each).plot(ax := axes_or_new(ax), [f for _, f in each.ran], target)
        return ax

    def export(self, out: Source) -> list[Path]:
        """Write a .tgz of COCO logs for each solver into the folder `out`, and return their paths.

        cocopp reads them, and COCO's archive takes them. Only COCO's suites have such logs.
        """
        return export(self._collection, Path(os.path.expanduser(out)))

    def report(
        self, out: Source = "report", *, focus: str | None = None, cocopp: bool = False
    ) -> Path:
        """Write the report of `plot-suite` into the folder `out`, and return its page's path.

        `focus` names the solver to speak of and to draw strongest, by default your own.
        If `cocopp` is true, cocopp's own full report is added, which takes minutes.
        """
        collection = self._collection if focus is None else self._collection.selected(focus=focus)
        written = write_report(collection, Path(os.path.expanduser(out)), with_cocopp=cocopp)
        for text in (text for text in written.warnings if text not in self.warnings):
            warnings.warn(text, stacklevel=2)
        return written.page

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{each.title}\n{as_text(grid(Scores(each).joined()))}" for each in self._comparisons
        )

    def _repr_html_(self) -> str:
        sections = [
            (each.title, [*opening_of(views_of(each)), grid(Scores(each).joined())])
            for each in self._comparisons
        ]
        return as_html("notebook", warnings=self.warnings, sections=sections)

    def _view(self, kind: type[View]) -> pd.DataFrame:
        return self._table(lambda each: kind(each).joined())

    def _table(self, of: Callable[[Comparison], Table]) -> pd.DataFrame:
        tables = [each.named_once(each.with_options(of(each))) for each in self._comparisons]
        if len(tables) == 1:
            return tables[0]
        named = [
            t.assign(study=each.name) for t, each in zip(tables, self._comparisons, strict=True)
        ]
        return pd.concat([t for t in named if len(t)] or named[:1], ignore_index=True)

    def _named(self, solver: str) -> str:
        return solvers_named([solver], [d for each in self._comparisons for d in each.everyone])[0]

    def _single(self) -> Comparison:
        each, *others = self._comparisons
        if others:
            names = ", ".join(repr(each.name) for each in self._comparisons)
            raise InputError(
                f"a plot is of one study, as in results[{each.name!r}]; there are {names}"
            )
        if not each.dims:
            raise InputError(f"there is nothing to plot. {each.notes[0]}")
        return each

    def _on_function(self, function: int | str, dim: int | None) -> tuple[Comparison, Key]:
        each, dimension = self._in_dimension(dim)
        names = {f: each.suite.functions[f].name for n, f in sorted(each.ran) if n == dimension}
        if not (found := [f for f, name in names.items() if function in (f, name)]):
            valid = names.values() if isinstance(function, str) else map(str, names)
            raise InputError(unknown_name("function", str(function), valid))
        return each, (dimension, found[0])

    def _in_dimension(self, dim: int | None) -> tuple[Comparison, Dim]:
        each = self._single()
        if each.suite.pools_dimensions or (dim is None and len(each.dims) == 1):
            return each, each.dims[0]
        if dim is None or dim not in each.dims:
            raise InputError(f"dim must be one of {', '.join(map(str, each.dims))}; got {dim}")
        return each, dim


def _checked_budget(budget: float | None) -> float | None:
    if budget is not None and not 1 <= budget <= 1e9:
        raise InputError(f"budget must be a number from 1 to 1e9; got {budget!r}")
    return budget


def _targets(given: Any) -> list[float]:
    try:
        targets = np.array(given, float).ravel()
    except (TypeError, ValueError):
        targets = np.empty(0)
    if not len(targets) or not (np.isfinite(targets) & (targets >= 0)).all():
        raise InputError(f"targets must be finite numbers, 0 or more; got {given!r}")
    return list(targets.tolist())
