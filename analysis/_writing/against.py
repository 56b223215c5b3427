"""The section of a report that puts the user's runs beside a published study."""

from dataclasses import replace
from pathlib import Path

from .._drawing.figures import Picture
from .._drawing.layouts import Layout
from .._drawing.winners import save_winners
from .._reading.matching import Match
from .._scoring.scores import ranking_score, scores_of
from .._scoring.standing import standing_sentences, standing_table
from .sections import Section, last_budget, write_section
from .table_files import write_csv


def write_against(match: Match, out: Path, *, budget: float | None) -> Section:
    """Runs that are shorter than the published ones are compared where they end."""
    solvers, suite = [*match.own, *match.rivals], match.own[0].suite
    own_end, published_end = last_budget(match.own), last_budget(match.rivals)
    section = write_section(
        solvers,
        out,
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
    save_winners(solvers, name, scores[name], out / "figures" / "winners")
    return replace(
        section,
        findings=list(standing_sentences(table, name)),
        warnings=[*match.warnings, *section.warnings],
        tables=section.tables | {"against": table},
        pictures=[*section.pictures, Picture("winners", f"Who wins on which function, by {name}.")],
    )
