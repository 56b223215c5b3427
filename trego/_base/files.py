"""Files that are either whole or absent: atomic writes, and arrays with a JSON header."""

import hashlib
import io
import json
import os
import uuid
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

_BLOCK, _MOST_BLOCKS = 2**20, 64


class DamagedFileError(ValueError):
    """The file is not a whole file of the expected kind."""


class NewerFileError(ValueError):
    """The file comes from a later release."""


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "trego")


def content_digest(path: Path) -> str:
    """Return a digest of a file. One over 64 MiB is hashed by 64 evenly spaced blocks."""
    status = path.stat()
    return _content_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=4096)
def _content_digest(path: Path, size: int, *version: int) -> str:
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as stream:
        for start in range(0, size, max(_BLOCK, -(-size // _MOST_BLOCKS))):
            stream.seek(start)
            digest.update(stream.read(_BLOCK))
    return digest.hexdigest()[:16]


def write_atomically(
    path: Path, content: bytes, *, durable: bool = False, is_sole_writer: bool = False
) -> None:
    """Replace `path` in one step. A durable write also survives a power cut.

    A sole writer always uses the same partial file, so it clears what a kill has left behind.
    """
    own = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:32]
    partial = path.with_name(f".{own if is_sole_writer else uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def pack(kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    text = json.dumps({"kind": kind, "format": version, **header})
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(text.encode(), np.uint8), **arrays)
    return buffer.getvalue()


def unpack(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """Read what `pack` made. The zip container's checksums reveal damage."""
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive.files}
        header = json.loads(arrays.pop("header").tobytes())
        found_kind, found_version = header["kind"], int(header["format"])
    except Exception as error:  # zipfile, numpy and json each fail in many ways
        raise DamagedFileError(f"{path} is damaged, or is not a {kind}") from error
    if found_kind != kind:
        raise DamagedFileError(f"{path} is a {found_kind}, not a {kind}")
    require_known_format(path, found_version, version)
    return header, arrays


def require_known_format(path: Path, found: int, newest: int) -> None:
    if found > newest:
        raise NewerFileError(
            f"{path} has format {found}, from a newer trego; "
            f"this one reads up to format {newest}, so upgrade trego"
        )
