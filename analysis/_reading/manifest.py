"""The manifest that run-suite leaves beside its logs."""

import json
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from .._errors import InputError

_NEWEST_FORMAT = 3


@dataclass(frozen=True)
class Record:
    """What a manifest says of one solver."""

    manifest: dict[str, Any]
    solver: dict[str, Any]

    @property
    def suite(self) -> str:
        return str(self.manifest["protocol"].get("suite", "bbob"))

    @property
    def requested(self) -> set[tuple[int, int, int]]:
        parts = self.solver["requested"]
        return {p for n in parts for p in product(n["dimensions"], n["functions"], n["instances"])}

    @property
    def settings(self) -> dict[str, Any]:
        """The settings of the study and the solver, which are equal for all shards of a solver."""
        return {
            **self.manifest["protocol"],
            "solver": self.solver["definition"],
            "revision": self.solver.get("revision", 1),
            "file": self.solver.get("source_sha256", [])[-1:],
        }

    def sources(self, role: str) -> dict[str, list[str]]:
        """Return the digests, over all runs, of each file that the "suite" or the "solver" read."""
        return dict(self.solver.get("sources", {}).get(role, {}))

    def starts(self, function: str) -> list[float]:
        """Return the least and greatest value at a listed problem's start, if they are known."""
        if function not in (first := self.solver.get("start_values", {})):
            return []
        return list(self.solver.get("start_ranges", {}).get(function, [first[function]]))

    def tolerance(self, function: str) -> float:
        """Return the violation up to which the solver's logs count a constraint as met."""
        return float(self.solver.get("tolerances", {}).get(function, 0.0))

    def failed(self, run_folder: Path | None) -> set[tuple[int, int, int]]:
        """Return the problems on which the solver failed.

        A manifest of format 2 does not list failures, but its run folder has a file for each one.
        """
        if "failed" in self.solver or "runs" not in self.solver or not run_folder:
            return {(n, f, i) for n, f, i in self.solver.get("failed", [])}
        pattern = rf"{re.escape(self.solver['folder'])}_d(\d+)_f(\d+)_i(\d+)"
        matches = (re.fullmatch(pattern, path.stem) for path in run_folder.glob("failures/*.txt"))
        return {(int(m[1]), int(m[2]), int(m[3])) for m in matches if m} & self.requested


def read_manifest(path: Path, shown: Path | None = None) -> dict[str, Any] | None:
    """Return the manifest at `path`, or None if it is absent or belongs to another program."""
    if not path.is_file():
        return None
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        if (path.parent / "coco").is_dir():
            raise InputError(
                f"{shown or path} is damaged; move it away and repeat the run-suite command"
            ) from None
        return None
    if not isinstance(manifest, dict) or not manifest.keys() >= {"format", "protocol", "solvers"}:
        return None
    if manifest["format"] not in range(1, _NEWEST_FORMAT + 1):
        raise InputError(
            f"{shown or path} has format {manifest['format']}; upgrade trego to read it"
        )
    return manifest
