"""The section of a report that puts the user's runs beside a published study."""

from dataclasses import replace
from pathlib import Path

from .._drawing.figures import Picture
from .._drawing.files import Gallery
from .._drawing.layouts import Layout
from .._drawing.winners import save_winners
from .._reading.matching import Match
from .._scoring.scores import ranking_score, scores_of
from .._scoring.standing import standing_sentences, standing_table
from .._suites import COCO_SUITES
from .sections import Section, last_budget, write_section
from .table_files import write_csv

_NO_LOGS = "cocopp's figure shows your runs alone, since the package holds no logs of the rivals."


def write_against(match: Match, out: Path, gallery: Gallery, *, budget: float | None) -> Section:
    """Runs that are shorter than the published ones are compared where they end."""
    solvers, suite = [*match.own, *match.rivals], match.own[0].suite
    own_end, published_end = last_budget(match.own), last_budget(match.rivals)
    section = write_section(
        solvers,
        out,
        gallery,
        title=f"Against {match.study}",
        layout=Layout(),
        prefix="",
        budget=budget or (own_end if own_end < published_end else None),
        other_rivals=[],
    )
    end = min(budget or own_end, own_end, published_end)
    scores = scores_of(suite, end)
    name = ranking_score(scores, suite, end)
    assert name
    if end < published_end:
        solvers = [data.cut_to(end) for data in solvers]
    table = standing_table(solvers[: len(match.own)], solvers[len(match.own) :], scores)
    write_csv(table, out / "against.csv")
    save_winners(solvers, name, scores[name], gallery)
    return replace(
        section,
        findings=list(standing_sentences(table, name)),
        warnings=[*match.warnings, *section.warnings],
        notes=[*section.notes, *[_NO_LOGS] * (suite.name in COCO_SUITES)],
        tables=section.tables | {"against": table},
        pictures=[*section.pictures, Picture("winners", f"Who wins on which function, by {name}.")],
    )
