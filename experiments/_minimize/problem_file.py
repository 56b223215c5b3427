"""Read a problem file into the arguments of `trego.minimize`."""

import math
from pathlib import Path
from typing import Annotated, TypedDict

from msgspec import Meta
from scipy.optimize import LinearConstraint

from .._errors import UsageError, unknown
from .._studies.problem_table import Number, ProblemTable, Text, keywords_of
from .._studies.toml_text import MAX_BYTES, parse_toml, require_format
from .._studies.values import Table, checked, checked_table, whole

FORMAT = 1


class _ProblemFile(ProblemTable, total=False):
    format: Annotated[int, whole(1, FORMAT)]
    budget: Annotated[int, whole(1, 10**6)]
    variant: Text
    seed: Annotated[int, whole(0, 2**32)]
    workers: Annotated[int, whole(1, 1024)]
    target: Number
    time_limit: Number
    constraints: Annotated[
        list[Table],
        Meta(description="tables of weights; count measured ones in outcome_constraints"),
    ]


class _Constraint(TypedDict, total=False):
    weights: Table
    low: Number
    high: Number


def read_problem(path: Path, out: Path) -> Table:
    try:
        with path.open("rb") as stream:
            document = parse_toml(stream.read(MAX_BYTES + 1))
        require_format(document, FORMAT)
        table = {"keep_in": str(out / "failed-calls")} | checked_table(document, _ProblemFile)
        table.pop("format", None)
        fun, bounds, keywords = keywords_of(table, path.parent)
        constraints = [_linear(each, [*bounds]) for each in keywords.pop("constraints", ())]
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    return {"fun": fun, "bounds": bounds, "constraints": constraints, **keywords}


def _linear(table: Table, names: list[str]) -> LinearConstraint:
    values = checked_table(table, _Constraint, "constraints")
    if not values.get("weights") or len(values) < 2:
        raise UsageError("a constraint needs weights, and low or high")
    weights = values["weights"]
    if strangers := weights.keys() - names:
        raise unknown("variable in a constraint", min(strangers), names)
    row = [checked(f"the weight of {name}", weights.get(name, 0), Number) for name in names]
    return LinearConstraint([row], values.get("low", -math.inf), values.get("high", math.inf))
