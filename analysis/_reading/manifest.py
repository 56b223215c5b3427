"""The manifest that run-suite leaves beside its logs."""

import json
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
        """Equal for the shards of one solver."""
        return {
            **self.manifest["protocol"],
            "solver": self.solver["definition"],
            "revision": self.solver.get("revision", 1),
            "file": self.solver.get("source_sha256", [])[-1:],
        }


def read_manifest(path: Path, shown: Path | None = None) -> dict[str, Any] | None:
    """None if there is none, or it is some other program's."""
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
