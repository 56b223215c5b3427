"""Copy the log files of a folder, .tgz or .zip into a private folder, as UTF-8."""

import json
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from trego._records.store import MANIFEST

from .._data.coco_logs import LOG_SUFFIXES
from .._errors import InputError

PROGRESS = "progress.npz"  # in a published archive, in place of COCO logs
_RUN_SUFFIXES = (".npz", ".zip", ".txt")  # of the files in a run folder's runs/ and failures/
_MOST_BYTES = 8 * 10**9
_MOST_FILES = 500_000
# An archive may unpack to _MOST_RATIO times its size, or to _ALWAYS_ALLOWED bytes if that is more.
_MOST_RATIO, _ALWAYS_ALLOWED = 100, 200 * 10**6
_MOST_FILE_BYTES = 10**9
_UNREADABLE = (
    OSError, EOFError, KeyError, RuntimeError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile,
    zlib.error,
)  # fmt: skip


class _Allowance:
    def __init__(self, source: Path) -> None:
        self._source, self._files, self._bytes = source, 0, 0
        size = _MOST_BYTES if source.is_dir() else source.stat().st_size
        self._most = min(max(_MOST_RATIO * size, _ALWAYS_ALLOWED), _MOST_BYTES)

    def take(self, size: int) -> None:
        self._files, self._bytes = self._files + 1, self._bytes + size
        if self._bytes > self._most or size > _MOST_FILE_BYTES or self._files > _MOST_FILES:
            raise InputError(
                f"{self._source} would unpack to {self._bytes / 1e6:,.0f} MB or more; the limit is "
                f"{self._most / 1e6:,.0f} MB for its size, 1 GB a file and {_MOST_FILES:,} files"
            )


def copy_logs(source: Path, target: Path) -> list[str]:
    """Copy the log files of `source` into `target`, and return warnings about broken links."""
    try:
        _check_declared_sizes(source)
        allowance = _Allowance(source)  # count again, since each link to a file makes a copy
        for name, size, stream in _members(source):
            allowance.take(size)
            path = PurePosixPath(name.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts:
                raise InputError(f"{source} holds a path that leads outside it: {name!r}")
            copy = target.joinpath(*path.parts)
            copy.parent.mkdir(parents=True, exist_ok=True)
            content = stream.read(size)
            copy.write_bytes(content if name.endswith(_RUN_SUFFIXES) else _as_utf8(content))
    except _UNREADABLE as error:
        reason = str(error).partition("\n")[0].rstrip(":")
        raise InputError(f"cannot read {source} as a COCO folder, .tgz or .zip: {reason}") from None
    return [
        f"{path} is a link to {path.readlink()}, which does not exist"
        for path in (_files_under(source) if source.is_dir() else ())
        if not path.suffix and not path.exists()  # it may have been a folder of logs
    ]


def _check_declared_sizes(source: Path) -> None:
    """Refuse an archive that declares too much content, before anything is written.

    A tar's members count even if they are not logs, since they must be decompressed too.
    """
    allowance = _Allowance(source)

    class Counted(tarfile.TarInfo):
        def _proc_member(self, tar: tarfile.TarFile) -> Any:
            """Count a member. This hook of tarfile also sees the headers of long names."""
            allowance.take(self.size)
            return super()._proc_member(tar)  # type: ignore[misc]

    if source.is_dir():
        return
    if zipfile.is_zipfile(source):
        for _, size, _ in _members(source):
            allowance.take(size)
    else:
        with tarfile.open(source, tarinfo=Counted) as tar:
            tar.getmembers()


def _as_utf8(content: bytes) -> bytes:
    text = content.decode(json.detect_encoding(content), "replace")
    return text.replace("\ufeff", "").encode()  # joined files have a byte order mark in each part


def is_ioh_index(file_name: str) -> bool:
    return file_name.lower().startswith("iohprofiler") and file_name.lower().endswith(".json")


def _is_wanted(name: str, is_packed: bool = True) -> bool:
    """Return whether a file is to be copied. Stored runs are read in place, unless packed."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    # Skip what cocopp extracted (it would double the runs), and what macOS or a killed run left.
    if not parts or any(p.startswith((".extracted_", "._", "__MACOSX", ".staging")) for p in parts):
        return False
    file = parts[-1]
    if is_packed and {"runs", "failures"} & set(parts) and file.endswith(_RUN_SUFFIXES):
        return True
    return file.lower().endswith(LOG_SUFFIXES) or file in (MANIFEST, PROGRESS) or is_ioh_index(file)


def _members(source: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    if source.is_dir():
        for path in _files_under(source):
            name = path.relative_to(source).as_posix()
            if _is_wanted(name, is_packed=False) and path.is_file():
                with path.open("rb") as stream:
                    yield name, path.stat().st_size, stream
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            for entry in (entry for entry in archive.infolist() if _is_wanted(entry.filename)):
                with archive.open(entry) as content:
                    yield entry.filename, entry.file_size, content
    else:
        with tarfile.open(source) as tar:
            for member in tar:
                if _is_wanted(member.name) and (inner := tar.extractfile(member)):
                    size = member.size if member.isfile() else inner.seek(0, os.SEEK_END)
                    inner.seek(0)
                    yield member.name, size, inner


def _files_under(source: Path) -> Iterator[Path]:
    """Yield the files under a folder, following links but visiting each folder only once.

    A folder that lies within `source` is visited by its own path, and not through a link.
    """

    def fail(error: OSError) -> None:
        raise error

    root = source.resolve()
    seen = {root}
    for folder, subfolders, files in os.walk(source, onerror=fail, followlinks=True):
        for name in sorted(subfolders):
            path = Path(folder, name)
            real = path.resolve()
            is_detour = path.is_symlink() and (
                real.is_relative_to(root) or root.is_relative_to(real)
            )
            if real in seen or is_detour:
                subfolders.remove(name)
            else:
                seen.add(real)
        yield from (Path(folder, file) for file in files)
