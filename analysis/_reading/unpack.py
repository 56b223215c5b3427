"""Copy the log files of a folder, .tgz or .zip into a private folder, and nothing else."""

import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from .._errors import InputError

MANIFEST = "manifest.json"
_SUFFIXES = (".info", ".dat", ".tdat")
_MOST_BYTES = 8 * 2**30
_MOST_FILES = 500_000


def copy_logs(source: Path, target: Path) -> None:
    written = 0
    try:
        for count, (name, stream) in enumerate(_members(source)):
            path = PurePosixPath(name.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts:
                raise InputError(f"{source} holds a path that leads outside it: {name!r}")
            copy = target.joinpath(*path.parts)
            copy.parent.mkdir(parents=True, exist_ok=True)
            with copy.open("wb") as out:
                while chunk := stream.read(2**20):
                    written += out.write(chunk)
                    if written > _MOST_BYTES or count >= _MOST_FILES:
                        raise InputError(f"{source} holds over 8 GB or {_MOST_FILES:,} log files")
    except (
        OSError,
        EOFError,
        RuntimeError,
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        reason = str(error).splitlines()[0].rstrip(":")
        raise InputError(f"cannot read {source} as a COCO folder, .tgz or .zip: {reason}") from None


def _is_log(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    # Left by cocopp, which would double the runs, and by macOS.
    if not parts or any(part.startswith((".extracted_", "._", "__MACOSX")) for part in parts):
        return False
    return parts[-1].endswith(_SUFFIXES) or parts[-1] == MANIFEST


def _members(source: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if source.is_dir():
        for folder, _, files in os.walk(source):
            for path in (Path(folder, file) for file in files):
                name = path.relative_to(source).as_posix()
                if _is_log(name) and path.is_file():
                    with path.open("rb") as stream:
                        yield name, stream
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            for name in filter(_is_log, archive.namelist()):
                with archive.open(name) as entry:
                    yield name, entry
    else:
        with tarfile.open(source) as tar:
            for member in tar:
                if (
                    member.isfile()
                    and _is_log(member.name)
                    and (content := tar.extractfile(member))
                ):
                    yield member.name, content
