"""Put a report into its folder, where it replaces an earlier report and nothing else."""

import hashlib
import json
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

from trego._base.files import write_atomically

from .._errors import InputError


@contextmanager
def replacing(out: Path, likely: Collection[str], kind: str) -> Iterator[Path]:
    """Give an empty folder, whose files then replace the report or the export in `out`.

    `likely` has patterns for the files to come, so that a clash is found before any work.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"the {kind} needs a folder; {out} is a file")
    inventory = out / f".trego-{kind}.json"  # each file that we wrote, with its possible digests
    _require_ours(inventory, [path for pattern in likely for path in out.glob(pattern)])
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        yield Path(scratch)
        new = {name: _digest(Path(scratch, name)) for name in _files_in(Path(scratch))}
        ours = _require_ours(inventory, [out / name for name in new])
        out.mkdir(parents=True, exist_ok=True)
        # After a kill, each file is the old one or the new one, and both are known to be ours.
        _note(inventory, {n: [d[n] for d in (ours, new) if n in d] for n in ours | new})
        for name in sorted(new, key=lambda name: name == "index.html"):  # a reader may be waiting
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(out / name, Path(scratch, name).read_bytes())
    for name in sorted(ours.keys() - new.keys()):
        (out / name).unlink()
        with suppress(OSError):
            for folder in Path(name).parents[:-1]:
                (out / folder).rmdir()
    _note(inventory, {name: [digest] for name, digest in new.items()})


def _require_ours(inventory: Path, paths: list[Path]) -> dict[str, str]:
    """Return the digests of the files that are still as we wrote them."""
    out = inventory.parent
    try:
        noted = json.loads(inventory.read_bytes())["files"]
    except (OSError, ValueError, KeyError, TypeError):
        noted = {
            name: [_digest(out / name)]
            for name in _of_earlier_release(out)
            if "report" in inventory.name
        }
    inside = (name for name in noted if (out / name).resolve().is_relative_to(out.resolve()))
    found = {name: _digest(out / name) for name in inside if (out / name).is_file()}
    ours = {name: digest for name, digest in found.items() if digest in noted[name]}
    for path in paths:
        name = path.relative_to(out).as_posix()
        if name not in ours and (path.is_file() or path.is_symlink()):
            how = (
                "has been changed since plot-suite wrote it"
                if name in found
                else "was not written by plot-suite"
            )
            raise InputError(f"{path} {how}, and is in the way; move it, or choose another --out")
    return ours


def _of_earlier_release(out: Path) -> Iterator[str]:
    """Yield the files of a report that has no inventory: its pages, and all that they link to."""
    for page in out.glob("*.html"):
        if "<title>trego: " not in (text := page.read_text("utf-8", "replace")):
            continue
        yield page.name
        for link in map(unquote, re.findall(r'(?:href|src)="([^":#]+)"', text)):
            if link == "cocopp/index.html":
                yield from (f"cocopp/{name}" for name in _files_in(out / "cocopp"))
            elif (out / link).is_file():
                yield link


def _note(inventory: Path, files: dict[str, list[str]]) -> None:
    write_atomically(inventory, json.dumps({"format": 1, "files": files}, indent=0).encode())


def _files_in(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
