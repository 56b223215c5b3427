"""A problem's variables as plain data, for checkpoints and run folders."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from .._base.checks import truth, whole_number
from .._base.limits import MAX_OBJECTIVES
from .._records.problem import NamedVariable, Outputs, ProblemSpec
from .kinds import Categorical, Integer, Kind, Real
from .space import Space
from .stored_choices import marks_of, restored_choices, text_of

_NUMBERS: dict[str, Callable[..., Kind]] = {"real": Real, "integer": Integer}


def outputs_of(maximize: Any, objectives: Any, outcome_constraints: Any, residuals: Any) -> Outputs:
    """Check what `minimize`, `Optimizer` and `Problem` are told of the function's outputs."""
    count = whole_number("objectives", objectives, 1, MAX_OBJECTIVES)
    directions = list(maximize) if np.ndim(maximize) else [maximize] * count
    if len(directions) != count:
        raise ValueError(
            f"maximize must be one truth value, or one for each objective; got {maximize!r} "
            f"with objectives={count}"
        )
    outputs = Outputs(
        tuple(truth("maximize", each) for each in directions),
        whole_number("outcome_constraints", outcome_constraints, 0),
        truth("residuals", residuals),
    )
    if outputs.residuals and outputs.maximize != (False,):
        raise ValueError(
            "with residuals=True their sum of squares is minimized; leave out "
            + ("objectives" if count > 1 else "maximize")
        )
    return outputs


def spec_of(space: Space, outputs: Outputs, noisy: Any) -> ProblemSpec:
    return ProblemSpec(
        bounds=tuple(map(tuple, space.bounds.tolist())),
        integrality=tuple(space.is_whole.tolist()),
        log_scale=tuple(space.is_log.tolist()),
        variables=tuple(map(_stored, space.kinds, space.kinds.values())),
        outputs=outputs,
        noisy=None if noisy is None else truth("noisy", noisy),
    )


def marked_kinds(kinds: Mapping[str, Kind]) -> list[Mapping[str, Any]]:
    """Return the stored variables, with the marks by which a resume finds their choices."""
    return [
        msgspec.structs.asdict(_stored(name, kind))
        | (marks_of(kind.choices) if isinstance(kind, Categorical) else {})
        for name, kind in kinds.items()
    ]


def restored_kinds(
    stored: Sequence[Mapping[str, Any]], given: Mapping[str, Kind]
) -> dict[str, Kind]:
    """Rebuild the stored variables, taking the choices from `given` where it has them."""
    return {each["name"]: _restored(each, given.get(each["name"])) for each in stored}


def differences_between(own: Space, given: Space) -> list[str]:
    """Describe how two spaces differ, ignoring the order of the names and of the choices."""
    if not own.kinds and not given.kinds:
        first, second = own.bounds.tolist(), given.bounds.tolist()
        return [] if first == second else [f"bounds {first}, not {second}"]
    words = {
        name: [_in_words(space.kinds.get(name)) for space in (own, given)]
        for name in own.kinds | given.kinds
    }
    return [f"bounds[{name!r}] {a}, not {b}" for name, (a, b) in words.items() if a != b]


def _in_words(kind: Kind | None) -> str:
    if isinstance(kind, Categorical):
        return f"Categorical([{', '.join(sorted(map(text_of, kind.choices)))}])"
    return repr(kind) if kind else "absent"


def _stored(name: str, kind: Kind) -> NamedVariable:
    if isinstance(kind, Categorical):
        return NamedVariable(name, "categorical", choices=tuple(map(text_of, kind.choices)))
    limits = kind.low, kind.high, kind.log, kind.step
    return NamedVariable(name, "integer" if isinstance(kind, Integer) else "real", *limits)


def _restored(stored: Mapping[str, Any], given: Kind | None) -> Kind:
    if kind := _NUMBERS.get(stored["kind"]):
        return kind(stored["low"], stored["high"], log=stored["log"], step=stored["step"])
    given_choices = given.choices if isinstance(given, Categorical) else ()
    return Categorical(restored_choices(stored, given_choices))
