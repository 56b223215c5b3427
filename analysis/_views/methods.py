"""A paragraph on how the runs were made, to paste into a paper."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from trego._records.run import SolverKind

from .._data.solver import SolverData
from .._scoring.tables import as_ranges, counted, in_words
from . import Fold, Gallery, View

_TREGO = (
    "Diouane, Picheny, Le Riche and Scotto Di Perrotolo, TREGO: a trust-region framework for "
    "efficient global optimization, arXiv:2101.06808"
)


class Methods(View):
    position, by_cohort = 160, False

    def texts(self) -> Iterator[tuple[str, str]]:
        yield "methods.txt", self._paragraph() + "\n"

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        yield Fold("A paragraph for a paper", [self._paragraph()])

    def _paragraph(self) -> str:
        each, solvers = self.comparison, self.comparison.everyone
        problems = {problem for data in solvers for problem in data.problems()}
        dimensions, functions, _ = map(set, zip(*problems, strict=True))
        source = f" ({each.suite.source})" if each.suite.source else ""
        sentences = [
            f"We compared {in_words(data.name for data in solvers)} on "
            f"{counted(len(functions), 'function')} of {each.suite.title}{source}, with "
            f"n = {in_words(map(str, sorted(dimensions)))} variables.",
            *_protocols(solvers),
            f"The scores cover {each.budget:g}n {solvers[0].unit}. {each.scoring.method}",
            "Solvers are compared on the problems that all of them ran.",
            *_versions(solvers),
            f"The analysis used trego {version('trego')} and cocopp {version('cocopp')}.",
        ]
        if any(d.entry and d.entry.definition.kind is SolverKind.VARIANT for d in solvers):
            sentences.append(f"TREGO is due to {_TREGO}.")
        return " ".join(sentences)


def _protocols(solvers: Sequence[SolverData]) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for data in (data for data in solvers if data.runs):
        text = f"the instances {as_ranges(problem.instance for problem in data.problems())}"
        if data.manifest:
            seeds = {run.seed for run in data.runs if run.seed is not None}
            text += f", with a budget of {data.manifest.protocol.budget}n evaluations"
            text += f" and the {'seeds' if len(seeds) > 1 else 'seed'} {as_ranges(seeds)}"
        if data.manifest and data.box:
            text += ", in the box [{:g}, {:g}]".format(*data.box)
        names.setdefault(text, []).append(data.name)
    for text, own in names.items():
        yield f"{'Each' if len(names) == 1 else in_words(own)} ran on {text}."


def _versions(solvers: Sequence[SolverData]) -> Iterator[str]:
    found: dict[str, dict[str, None]] = {}
    for entry in (data.entry for data in solvers if data.entry):
        for package, number in (p for own in entry.environments for p in own.versions.items()):
            found.setdefault(package, {})[number] = None
    if found:
        listed = (f"{package} {' or '.join(numbers)}" for package, numbers in found.items())
        yield f"The runs used {in_words(listed)}."
