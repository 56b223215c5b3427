"""Fetch, check and cache entries of COCO's archive, among them the three that the paper takes."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple
from urllib.request import url2pathname

import pooch
from requests.exceptions import ChunkedEncodingError, ConnectionError, HTTPError, Timeout

from trego._base.choices import unknown_name
from trego._base.files import cache_folder, write_atomically

from .._data.cocopp import ARCHIVE_URL
from .._errors import InputError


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
STALL_SECONDS = 20.0
_LISTING = "coco_archive_definition.txt"
_MOST_SECONDS = 1800.0
_MOST_BYTES = 2**30


class _Limit:
    """Ends a transfer that does not end. pooch takes it for a progress bar."""

    def __init__(self) -> None:
        self._deadline, self._bytes = time.monotonic() + _MOST_SECONDS, 0

    def update(self, size: int) -> None:
        self._bytes += size
        if self._bytes > _MOST_BYTES or time.monotonic() > self._deadline:
            raise OSError("the transfer passed 1 GB or half an hour")

    def reset(self) -> None:
        self._bytes = 0

    close = reset


def cached(name: str) -> Path | None:
    path = _cache_path(name)
    return path if path.is_file() and pooch.file_hash(path) == ARCHIVE[name].sha256 else None


def official_name(path: Path) -> str | None:
    """Return the solver's name in COCO's archive if the file's checksum matches, or else None."""
    digest = pooch.file_hash(path) if path.is_file() else None
    return next((name for name, entry in ARCHIVE.items() if entry.sha256 == digest), None)


def fetch(name: str, mirror: str | None = None) -> Path:
    """Return the cached file's path, downloading it if need be. Raise OSError if that fails."""
    return _retrieve(ARCHIVE[name], _cache_path(name), mirror)


def fetch_entry(suite: str, name: str, mirror: str | None) -> tuple[str, Path]:
    """Return the solver's name and the cached file, for an entry such as 2009/BIPOP-CMA-ES."""
    listing = cache_folder() / "archive" / suite / _LISTING
    try:
        entries = _listed_in(listing.read_text("utf-8")) if listing.exists() else {}
        if len(_matching(name, entries)) != 1:  # the archive may have grown
            with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
                _copy(mirror or ARCHIVE_URL, f"{suite}/{_LISTING}", f"{scratch}/{_LISTING}")
                entries = _listed_in(text := Path(scratch, _LISTING).read_text("utf-8"))
            listing.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(listing, text.encode())
        path = _only_match(suite, name, entries)
        entry = Entry(f"{suite}/{path}", entries[path])
        cached = listing.with_name(
            f"{entry.sha256[:16]}.{'zip' if path.endswith('.zip') else 'tgz'}"
        )
        return _stem(path).rpartition("/")[2].partition("_")[0], _retrieve(entry, cached, mirror)
    except (ConnectionError, Timeout):
        if len(entries) > 1 and len(_matching(name, entries)) != 1:
            _only_match(suite, name, entries)
        raise InputError(
            f"coco:{name} must be downloaded, but {mirror or 'the archive of COCO'} cannot be "
            "reached. Is there a network? --mirror takes a folder or another address"
        ) from None
    except OSError as error:
        raise InputError(f"cannot fetch coco:{name}: {error}") from None


def _listed_in(text: str) -> dict[str, str]:
    """Read the archive's list of its files, and return their checksums."""
    return dict(re.findall(r"""\(\s*['"]([^'"]+)['"],\s*['"]([0-9a-f]{64})['"]""", text))


def _matching(name: str, paths: Iterable[str]) -> list[str]:
    """Return the entries with this name, with or without the year, the author and the suffix."""
    pattern = re.compile(rf"(?i)(.*/)?{re.escape(_stem(name))}(_.*)?")
    found = [path for path in paths if pattern.fullmatch(_stem(path))]
    return [path for path in found if _stem(path).lower() == _stem(name).lower()] or found


def _only_match(suite: str, name: str, paths: Collection[str]) -> str:
    if len(found := _matching(name, paths)) > 1:
        raise InputError(f"coco:{name} may mean {', '.join(map(_stem, found))}; name one of them")
    if not found:
        names = dict.fromkeys(_stem(path).partition("_")[0] for path in paths)
        raise InputError(unknown_name(f"entry for {suite} in COCO's archive", name, names))
    return found[0]


def _stem(path: str) -> str:
    return re.sub(r"(?i)\.(tgz|zip|tar(\.gz)?)$", "", path)


def _retrieve(entry: Entry, path: Path, mirror: str | None) -> Path:
    def download(source: str, out: str, _: object) -> None:
        try:
            _copy(source, entry.path, out)
        except (HTTPError, FileNotFoundError):
            if not entry.former_path:
                raise
            _copy(source, entry.former_path, out)

    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(
            mirror or ARCHIVE_URL, entry.sha256, path.name, path.parent, downloader=download
        )
    except ChunkedEncodingError:
        raise OSError("the download is truncated") from None
    except OSError:  # some of these are ValueErrors too
        raise
    except ValueError:
        raise OSError(f"the file is corrupt: its sha256 is not {entry.sha256}") from None
    return path


def is_url(mirror: str) -> bool:
    return mirror.lower().startswith(("http://", "https://", "file://"))


def _copy(mirror: str, path: str, out: str) -> None:
    """Copy one of the archive's files from a mirror.

    A mirror may be the archive's root or its bbob/ folder. A local folder may also hold the files
    with no subfolders.
    """
    within_bbob = path.removeprefix("bbob/")
    if mirror.lower().startswith("file://"):
        mirror = url2pathname(mirror[len("file://") :])
    if is_url(mirror):
        base = mirror.rstrip("/")
        url = f"{base}/{within_bbob if base.endswith('/bbob') else path}"
        pooch.HTTPDownloader(progressbar=_Limit(), timeout=STALL_SECONDS)(url, out, None)
        return
    for place in (path, within_bbob, Path(path).name):
        if (file := Path(os.path.expanduser(mirror), place)).is_file():
            shutil.copyfile(file, out)
            return
    raise FileNotFoundError(f"{mirror} holds no {Path(path).name}")


def _cache_path(name: str) -> Path:
    return cache_folder() / "archive" / Path(ARCHIVE[name].path).name
