"""Keep apart the modules of one name in different folders, such as two files called utils.py."""

import os
import pkgutil
import sys
from collections import defaultdict
from pathlib import Path
from types import ModuleType

_names: dict[str, set[str]] = {}  # the names that can be imported from each folder
_contested: dict[str, set[str]] = defaultdict(set)  # its names that another folder has too
_holders: dict[str, str] = {}  # the folder whose module of each name is in sys.modules
_put_aside: dict[tuple[str, str], dict[str, ModuleType]] = {}


def enter(folder: str) -> None:
    """Make imports find the modules of this folder before those of the other folders."""
    if folder not in _names:
        _register(folder)
    if sys.path[:1] != [folder] and (_contested[folder] or folder not in sys.path):
        sys.path[:] = [folder, *(entry for entry in sys.path if entry != folder)]
    for name in _contested[folder]:
        if (holder := _holders[name]) != folder:
            if _is_from(sys.modules.get(name), holder):
                family = [key for key in list(sys.modules) if key.partition(".")[0] == name]
                _put_aside[holder, name] = {key: sys.modules.pop(key) for key in family}
            sys.modules.update(_put_aside.pop((folder, name), {}))
            _holders[name] = folder


def _register(folder: str) -> None:
    names = {module.name for module in pkgutil.iter_modules([folder])}
    names |= {path.name for path in Path(folder).glob("*/") if any(path.glob("*.py"))}
    for other, theirs in _names.items():
        _contested[folder] |= names & theirs
        _contested[other] |= names & theirs
    for name in names:
        _holders.setdefault(name, folder)
    _names[folder] = names


def _is_from(module: ModuleType | None, folder: str) -> bool:
    places = [*getattr(module, "__path__", ()), getattr(module, "__file__", None) or ""]
    return any(os.path.dirname(place) == folder for place in places)  # noqa: PTH120 (it is quicker)
