"""The three solvers that the paper takes from COCO's archive: fetch, check and cache them."""

import hashlib
import http.client
import os
import time
import urllib.request
import uuid
from pathlib import Path
from typing import IO, NamedTuple

from .._suites.cocopp import ARCHIVE_URL


class Entry(NamedTuple):
    path: str
    sha256: str
    former_path: str | None = None  # the path in older copies of the archive


ARCHIVE = {
    "SMAC-BBOB": Entry(
        "bbob/2013/SMAC-BBOB_hutter_noiseless.tgz",
        "9c56f677e231b6229556aacf64cccbb4f611e9a2a3c43de566f96d443f8371d4",
    ),
    "DTS-CMA-ES": Entry(
        "bbob/2018/DTS-CMA-ES_005-2pop_v26_1model_Bajer.tgz",
        "d71e32e2df7c45d3c1552a84d36d8018ee923cc64a868d3b96d4af415fdba589",
        former_path="bbob/2018-others/DTS-CMA-ES_005-2pop_v26_1model_Bajer.tgz",
    ),
    "MCS": Entry(
        "bbob/2009/MCS_huyer_noiseless.tgz",
        "14060fdefda9641f90c09f0f20c97ff7301f254811515d613515a26132b7502c",
    ),
}
HOW_TO_GET = "get them with `make archive` or `plot-suite --fetch`"
STALL_SECONDS = 20.0
_MOST_SECONDS = 1800.0
_MOST_BYTES = 2**30


def cached(name: str) -> Path | None:
    path = _cache_path(name)
    return path if path.is_file() and _sha256(path) == ARCHIVE[name].sha256 else None


def official_name(path: Path) -> str | None:
    """Return the solver's name in COCO's archive if the file's checksum matches, or else None."""
    digest = _sha256(path) if path.is_file() else None
    return next((name for name, entry in ARCHIVE.items() if entry.sha256 == digest), None)


def fetch(name: str, mirror: str | None = None) -> Path:
    """Return the cached file's path, downloading it if need be. Raise OSError if that fails."""
    if path := cached(name):
        return path
    path, entry = _cache_path(name), ARCHIVE[name]
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with _find(mirror or ARCHIVE_URL, entry) as source, partial.open("wb") as out:
            _transfer(source, out)
        if (found := _sha256(partial)) != entry.sha256:
            raise OSError(f"the file is corrupt: its sha256 is {found}, not {entry.sha256}")
        partial.replace(path)
    except TimeoutError:
        raise OSError(f"timed out: nothing came for {STALL_SECONDS:g} s") from None
    except (http.client.HTTPException, ValueError) as error:
        raise OSError(f"the transfer failed: {error!r}") from None
    finally:
        partial.unlink(missing_ok=True)
    return path


def is_url(mirror: str) -> bool:
    return mirror.lower().startswith(("http://", "https://", "file://"))


def _find(mirror: str, entry: Entry) -> IO[bytes]:
    try:
        return _open(mirror, entry.path)
    except OSError as error:
        # A server that does not answer would not answer for another path either.
        if not entry.former_path or isinstance(getattr(error, "reason", error), TimeoutError):
            raise
        return _open(mirror, entry.former_path)


def _open(mirror: str, path: str) -> IO[bytes]:
    """Open one of the archive's files at a mirror.

    A mirror may be the archive's root or its bbob/ folder. A local folder may also hold the files
    with no subfolders.
    """
    within_bbob = path.removeprefix("bbob/")
    if is_url(mirror):
        base = mirror.rstrip("/")
        url = f"{base}/{within_bbob if base.endswith('/bbob') else path}"
        response: IO[bytes] = urllib.request.urlopen(url, timeout=STALL_SECONDS)
        return response
    for place in (path, within_bbob, Path(path).name):
        if (file := Path(os.path.expanduser(mirror), place)).is_file():
            return file.open("rb")
    raise OSError(f"{mirror} holds no {Path(path).name}")


def _transfer(source: IO[bytes], out: IO[bytes]) -> None:
    deadline, size = time.monotonic() + _MOST_SECONDS, 0
    read = getattr(source, "read1", source.read)  # read1 does not wait for a full chunk
    while chunk := read(2**16):
        size += out.write(chunk)
        if size > _MOST_BYTES or time.monotonic() > deadline:
            raise OSError("the transfer passed 1 GB or half an hour")
    if lacking := getattr(source, "length", None):
        raise OSError(f"the download is truncated: {lacking} bytes short")


def _cache_path(name: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "trego", "archive", Path(ARCHIVE[name].path).name)


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
