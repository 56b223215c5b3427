"""The checkpoint format: an .npz of arrays, with a JSON header that places them in a tree."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ._files import pack, unpack, write_atomically
from ._history import History, Proposal
from ._loop import State
from ._opening import Opening
from ._region import Region

FORMAT = 1
_KIND = "trego checkpoint"


def write_checkpoint(path: Path, state: State, rest: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}
    tree = _without_arrays({"state": asdict(state), **rest}, "", arrays)
    write_atomically(path, pack(_KIND, FORMAT, {"tree": tree}, arrays), durable=True)


def read_checkpoint(path: Path) -> tuple[State, dict[str, Any]]:
    header, arrays = unpack(path, _KIND, FORMAT)
    tree = _with_arrays(header["tree"], arrays)
    state = tree.pop("state")
    parts = {
        "history": History(**state["history"]),
        "opening": Opening(**state["opening"]),
        "region": state["region"] and Region(**state["region"]),
        "pending": tuple(Proposal(**proposal) for proposal in state["pending"]),
    }
    return State(**(state | parts)), tree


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
