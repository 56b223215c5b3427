"""The one sentence with which a comparison's page opens."""

from collections.abc import Sequence

from .._data.solver import naming
from .._scoring.comparison import Comparison
from .._scoring.scores import estimate
from .._scoring.tables import counted, is_level, lead_columns, ordinal
from .._views import View
from .._views.ertd import Ertd
from .explorer import first_dim


def answer_of(comparison: Comparison, views: Sequence[View]) -> str:
    earlier = (view for view in views if view.position < Ertd.position)
    if finding := next((text for view in earlier for text in view.findings()), ""):
        return finding
    if not comparison.dims:
        return "These problems have no scores, as the notes below explain."
    dim, name = first_dim(comparison), comparison.headline_score
    score = comparison.scores[name]
    found = [(e, d) for d in comparison.solvers if (e := estimate(d, dim, score))]
    found.sort(key=lambda pair: -pair[0].value)
    if not found:
        return "No solver has run long enough for a score."
    place = next((i for i, (_, data) in enumerate(found) if data.name == comparison.focus), 0)
    (own, data), where = found[place], naming(dim, " in {}-D")
    runs = counted(len(data.runs_on(dim)), "run")
    start = f"On {runs}{where}, {data.label} scores {own.value:.3f} on {name}"
    if len(found) == 1:
        return f"{start}."
    other, rival = found[0 if place else 1]
    lead = lead_columns(own - other, comparison.suite)
    if lead["lead"] == 0:
        relation = "tied with"
    elif lead["low"] * lead["high"] > 0:
        relation = "behind" if place else "ahead of"
    else:
        relation = (
            "level with"
            if is_level(lead["low"], lead["high"])
            else "with too few runs to tell it from"
        )
    rank = 1 + sum(each.value > own.value for each, _ in found)
    against = f"{relation} {rival.label} ({other.value:.3f})"
    return f"{start} and is {ordinal(rank)} of {len(found)}, {against}."
