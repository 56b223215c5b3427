"""The rivals and the built-in suites. Each is a module, which is found by its name."""

import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from typing import Any


class Catalogue(Mapping[str, Any]):
    """One attribute of each public module of a package. A module is imported when it is used."""

    def __init__(self, package: str, attribute: str) -> None:
        self._package, self._attribute = f"{__package__}.{package}", attribute
        modules = pkgutil.iter_modules(importlib.import_module(self._package).__path__)
        self._modules = {m.name.replace("_", "-"): m.name for m in modules if m.name[0] != "_"}

    def __getitem__(self, name: str) -> Any:
        module = importlib.import_module(f"{self._package}.{self._modules[name]}")
        return getattr(module, self._attribute)

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


RIVALS = Catalogue("_solvers.rivals", "RIVAL")
SUITES = Catalogue("_suites.built_in", "SUITE")
