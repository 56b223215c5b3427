"""The main effects of a sweep's options, and the interactions between pairs of options.

The effect of a value is the mean score of the solvers that have that value, minus the mean of all
solvers. The interaction of two values is the mean score of the solvers that have both, minus the
score that their two effects predict.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from .._reading.data import SolverData
from .._suites.suite import Array
from .intervals import Estimate, weighted_sum
from .scores import Score, estimate
from .summary import in_words
from .tables import OVER_FUNCTIONS, Table, lead_columns

_COLUMNS = [
    "sweep", "dim", "score", "option", "value", "other option", "other value",
    "effect", "low", "high", "clear", *OVER_FUNCTIONS,
]  # fmt: skip
_Term = tuple[tuple[str, Any], ...]  # one option with a value, or two


def sweeps_in(solvers: Iterable[SolverData]) -> dict[str, list[SolverData]]:
    found: dict[str, list[SolverData]] = {}
    for data in (data for data in solvers if data.swept):
        found.setdefault(data.sweep, []).append(data)
    return found


def values_of(members: Sequence[SolverData]) -> dict[str, list[Any]]:
    """Return the values of each option that varies in a sweep.

    The result is empty unless every combination occurs exactly once, since the effects would
    otherwise be confounded.
    """
    values = {o: list(dict.fromkeys(d.swept.get(o) for d in members)) for o in members[0].swept}
    found = {tuple(data.swept.get(option) for option in values) for data in members}
    is_whole = len(members) == len(found) == np.prod([len(own) for own in values.values()])
    return {option: own for option, own in values.items() if is_whole and len(own) > 1}


def effect_table(
    solvers: Sequence[SolverData], dimensions: Iterable[int], scores: Mapping[str, Score]
) -> Table:
    """Return a table of the effects and interactions in each sweep, with their intervals.

    The column "clear" marks an effect that stays significant after allowing for the number of
    effects, and likewise an interaction.
    """
    rows = []
    for (sweep, members), n in product(sweeps_in(solvers).items(), dimensions):
        shared, values = set.intersection(*(d.problems(n) for d in members)), values_of(members)
        members, suite = [data.restricted(shared) for data in members], members[0].suite
        for name, score in scores.items():
            estimates = [found for data in members if (found := estimate(data, n, score))]
            for order in (1, 2) if len(estimates) == len(members) else ():
                terms = list(_terms(values, order))
                effects = [weighted_sum(estimates, _contrast(members, term)) for term in terms]
                for term, effect, is_clear in zip(terms, effects, _stand_out(effects), strict=True):
                    row: dict[str, Any] = dict(
                        zip(
                            _COLUMNS,
                            (sweep, suite.shown_dimension(n), name, *sum(term, ())),
                            strict=False,
                        )
                    )
                    row |= lead_columns(effect, suite)
                    is_clear &= row["low"] * row["high"] > 0
                    rows.append(row | {"effect": effect.value, "clear": bool(is_clear)})
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object).infer_objects()


def effect_sentences(table: Table, score: str) -> Iterator[str]:
    for (sweep, n), rows in table[table["score"] == score].groupby(["sweep", "dim"], sort=False):
        clear, where = rows[rows["clear"]], "" if isinstance(n, str) else f" in {n}-D"
        options = clear[clear["other option"].isna()]["option"].unique()
        pairs = clear.dropna(subset="other option")[["option", "other option"]].drop_duplicates()
        effects = f"{in_words(options)} clearly" if len(options) else "no option clearly"
        text = f"In the sweep {sweep}{where}, {effects} change{'s' * (len(options) < 2)} {score}."
        if len(pairs):
            text += f" These interact: {'; '.join(' with '.join(pair) for pair in pairs.values)}."
        elif rows["other option"].notna().any():
            text += " No two options clearly interact."
        yield text


def _terms(values: Mapping[str, Sequence[Any]], order: int) -> Iterator[_Term]:
    for options in combinations(values, order):
        yield from product(*([(option, value) for value in values[option]] for option in options))


def _contrast(members: Sequence[SolverData], term: _Term) -> Array:
    """Return the weight of each solver's score in an effect or an interaction."""
    weights = np.full(len(members), 1 / len(members))
    for option, value in term:
        has_it = np.array([data.swept[option] == value for data in members])
        weights = weights * (has_it / has_it.mean() - 1)
    return weights


def _stand_out(effects: Sequence[Estimate]) -> list[bool]:
    """Return whether each effect is significant, allowing for multiple comparisons.

    The threshold comes from the bootstrap of the largest effect, with each effect measured in its
    own standard deviations.
    """
    if not effects:
        return []
    values = np.array([effect.value for effect in effects])
    swings = np.array([effect.draws for effect in effects]) - values[:, None]
    deviations = np.maximum(swings.std(axis=1), 1e-12)
    limit = np.quantile(np.abs(swings / deviations[:, None]).max(axis=0), 0.95)
    return list((np.abs(values) > limit * deviations).tolist())
