"""The checkpoint format: an .npz of arrays, with a JSON header that places them in a tree.

The keys here are the format. They stay as they are when a class or a field is renamed.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.files import DamagedFileError, pack, unpack, write_atomically
from .._base.types import Array, Memory
from .._loop.state import State
from .._problem.history import Beliefs, History, Proposal
from .._records.problem import NO_RESIDUALS
from .._settings import Settings, stored_settings
from .._variants.design import InitialDesign
from .._variants.rule import Region

# Format 2 added "options", and in the history "gs", "merits" and "beliefs". Format 3 added "gs" to
# the beliefs, took "safe_errors" from them, added "dimension" to each pending proposal, and added
# "variables". Format 4 added "fingerprints", "failures", "models_residuals", "retries", "original"
# to each proposal, "originals", "outside", "residuals" and "objectives" to the history, and
# "digests" and "traits" to a category. Its "noisy" may be null, and its "maximize" is a list.
FORMAT = 4
_KIND = "trego checkpoint"

# For each class, the key in the file and the field that it fills.
_HISTORY = {
    "xs": "xs", "points": "points", "fs": "fs", "ranks": "values", "phases": "phases",
    "radii": "radii", "centres": "centres", "repeats": "repeats", "gs": "gs", "merits": "merits",
    "originals": "originals", "outside": "outside",
}  # fmt: skip
_BELIEFS = {
    "estimates": "estimates", "errors": "errors", "noise": "noise", "outliers": "is_outlier",
    "gs": "gs", "doubted": "is_doubted", "model": "model",
}  # fmt: skip
_DESIGN = {"points": "points", "moves": "moves", "base": "base"}
_REGION = {
    "centre": "centre", "value": "value", "sigma": "sigma", "phase": "phase", "steps": "steps",
    "recent": "recent",
}  # fmt: skip
_PROPOSAL = {
    "x": "x", "phase": "phase", "radius": "radius", "centre": "centre",
    "expected_gain": "expected_gain", "length": "length", "dimension": "dimension",
    "original": "original",
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    bounds: Array  # in codes; see codings.py
    variables: Sequence[Mapping[str, Any]]  # empty unless the variables have names
    options: dict[str, Any]  # the keywords that describe the problem
    settings: Settings
    seed: int | None
    constraints: str | None  # these two are code, so the file holds only a description
    surrogate: str | None
    fingerprints: Sequence[str]  # of the functions that are known to give these values
    failures: dict[str, str]  # why a program failed, by the bytes of the point in hexadecimal
    models_residuals: bool  # false once a run has turned to their sum of squares
    state: State
    memory: Memory  # from `Loop.memory`


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    state, beliefs = checkpoint.state, checkpoint.state.history.beliefs
    tree = {
        "state": {
            "history": _stored(state.history, _HISTORY)
            | {"beliefs": beliefs and _stored(beliefs, _BELIEFS)}
            | ({"residuals": _as_matrix(state.history)} if state.history.residual_count else {})
            | ({"objectives": state.history.objectives} if state.history.has_front else {}),
            "opening": _stored(state.design, _DESIGN),
            "start": state.start,
            "begun": state.begun,
            "region": state.region and _stored(state.region, _REGION),
            "pending": [_stored(proposal, _PROPOSAL) for proposal in state.pending],
            "retries": [_stored(proposal, _PROPOSAL) for proposal in state.retries],
            "first": state.first,
        },
        "bounds": checkpoint.bounds,
        "variables": checkpoint.variables,
        "options": checkpoint.options,
        "settings": stored_settings(checkpoint.settings),
        "seed": checkpoint.seed,
        "constraints": checkpoint.constraints,
        "surrogate": checkpoint.surrogate,
        "fingerprints": checkpoint.fingerprints,
        "failures": checkpoint.failures,
        "models_residuals": checkpoint.models_residuals,
        "rng": checkpoint.memory["rng"],
        "models": checkpoint.memory["models"],
    }
    arrays: dict[str, Any] = {}
    header = {"tree": _without_arrays(tree, "", arrays)}
    write_atomically(path, pack(_KIND, FORMAT, header, arrays), durable=True, is_sole_writer=True)


def read_checkpoint(path: Path) -> Checkpoint:
    header, arrays = unpack(path, _KIND, FORMAT)
    try:
        tree = _with_arrays(header["tree"], arrays)
        if header["format"] == 1:
            _upgrade_from_1(tree)
        if header["format"] <= 2:
            _upgrade_from_2(tree)
        if header["format"] <= 3:
            _upgrade_from_3(tree)
        return Checkpoint(
            bounds=tree["bounds"],
            variables=tree["variables"],
            options=tree["options"],
            settings=Settings(**tree["settings"]),
            seed=tree["seed"],
            constraints=tree["constraints"],
            surrogate=tree["surrogate"],
            fingerprints=tree["fingerprints"],
            failures=tree.get("failures", {}),
            models_residuals=tree.get("models_residuals", False),
            state=_state(tree["state"]),
            memory={"rng": tree["rng"], "models": tree["models"]},
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise DamagedFileError(f"{path} is damaged: {error!r}") from error


def _upgrade_from_1(tree: dict[str, Any]) -> None:
    history, tree["options"] = tree["state"]["history"], {}
    history |= {
        "gs": np.empty((len(history["fs"]), 0)),
        "merits": history["ranks"],
        "beliefs": None,
    }


def _upgrade_from_2(tree: dict[str, Any]) -> None:
    history = tree["state"]["history"]
    if history["beliefs"]:
        history["beliefs"]["gs"] = history["gs"].copy()
    for proposal in tree["state"]["pending"]:
        proposal["dimension"] = math.nan


def _upgrade_from_3(tree: dict[str, Any]) -> None:
    state, history = tree["state"], tree["state"]["history"]
    tree["fingerprints"] = state["retries"] = history["outside"] = ()
    tree.setdefault("variables", ())
    tree["options"]["noisy"] = tree["options"].get("noisy") or None  # false was the default
    firsts: dict[bytes, int] = {}
    found = [firsts.setdefault(x.tobytes(), place) for place, x in enumerate(history["xs"])]
    history["originals"] = tuple(-1 if own == place else own for place, own in enumerate(found))
    for proposal in state["pending"]:
        proposal["original"] = -1


def _state(stored: dict[str, Any]) -> State:
    beliefs = stored["history"]["beliefs"]
    return State(
        history=History(
            **_fields(stored["history"], _HISTORY),
            beliefs=beliefs and Beliefs(**_fields(beliefs, _BELIEFS)),
            residuals=_as_rows(stored["history"]),
            objectives=stored["history"].get("objectives", np.empty((0, 0))),
        ),
        design=InitialDesign(**_fields(stored["opening"], _DESIGN)),
        start=stored["start"],
        begun=stored["begun"],
        region=stored["region"] and Region(**_fields(stored["region"], _REGION)),
        pending=tuple(Proposal(**_fields(each, _PROPOSAL)) for each in stored["pending"]),
        retries=tuple(Proposal(**_fields(each, _PROPOSAL)) for each in stored["retries"]),
        first=stored["first"],
    )


def _as_matrix(history: History) -> Array:
    return np.array([row for row in history.residuals if len(row)])


def _as_rows(history: dict[str, Any]) -> tuple[Array, ...]:
    """Return each evaluation's residuals, from a matrix with a row for each finite value."""
    matrix = history.get("residuals", np.empty((0, 0)))
    matrix.flags.writeable, rows = False, iter(matrix)
    return tuple(
        next(rows, NO_RESIDUALS) if math.isfinite(f) else NO_RESIDUALS for f in history["fs"]
    )


def _stored(value: object, keys: dict[str, str]) -> dict[str, Any]:
    return {key: getattr(value, field) for key, field in keys.items()}


def _fields(stored: dict[str, Any], keys: dict[str, str]) -> dict[str, Any]:
    return {field: stored[key] for key, field in keys.items()}


def _without_arrays(node: Any, name: str, arrays: dict[str, Any]) -> Any:
    if isinstance(node, np.ndarray):
        arrays[name] = node
        return {"array": name}
    if isinstance(node, dict):
        prefix = f"{name}." if name else ""
        return {key: _without_arrays(value, prefix + key, arrays) for key, value in node.items()}
    if isinstance(node, tuple | list):
        return [_without_arrays(item, f"{name}.{i}", arrays) for i, item in enumerate(node)]
    return node


def _with_arrays(node: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(node, dict):
        if node.keys() == {"array"}:
            return np.array(arrays[node["array"]], order="C")
        return {key: _with_arrays(value, arrays) for key, value in node.items()}
    if isinstance(node, list):
        return tuple(_with_arrays(item, arrays) for item in node)
    return node
