"""Tell our files in a run folder from the user's, which we never replace or delete."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from trego._records.store import RunStore

from .._errors import UsageError
from .._studies.study import Study

_PAIR = r"\d-[a-z-]+_\d-[a-z-]+"  # of groups of functions, by which bbob-biobj is filed
# What COCO's observers write, and what formats 2 and 3 wrote for listed problems.
_OUR_LOG = re.compile(
    r"(published/)?(data_f\d+/)?(bbobexp|values)_f\d+(_DIM\d+)?(_i\d+)?(-\d+)?\.(info|[a-z]?dat)"
    rf"|{_PAIR}(_hyp\.info|/bbob-biobj_f\d+_d\d+(_hyp)?\.[a-z]?dat)"
)
_ANY_LOG = re.compile(r"(?i).*\.(info|[a-z]?dat)")


def require_room(store: RunStore, study: Study) -> None:
    """Refuse a folder that has logs of someone else's where a solver's logs belong."""
    manifest = store.manifest()
    listed = {entry.folder for entry in manifest.solvers.values()} if manifest else set()
    for solver in study.solvers:
        logs, archive = store.logs_of(solver.folder), store.archive_of(solver.folder)
        is_known = solver.folder in listed or store.finished(solver.folder)
        found = [
            logs / name
            for name in _files_in(logs)
            if _ANY_LOG.fullmatch(name) and not (is_known and _OUR_LOG.fullmatch(name))
        ]
        if archive.exists() and not is_known and not store.logs_of(solver.folder).exists():
            found.append(archive)
        if found:
            raise UsageError(
                f"{found[0]} was not written by run-suite, and is in the way of {solver.name}'s "
                "files; move it, or choose another --out"
            )


def replace_logs(folder: Path, new: Path | None) -> None:
    """Replace our logs in a folder. An .info file is there only while its data files are whole."""
    old = sorted(filter(_OUR_LOG.fullmatch, _files_in(folder)), key=_is_data)
    for name in old:
        (folder / name).unlink()
    for path in sorted({folder, *((folder / name).parent for name in old)}, reverse=True):
        with suppress(OSError):
            path.rmdir()
    if new is None:
        return
    for name in sorted(_files_in(new), key=_is_data, reverse=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (new / name).replace(folder / name)


def _files_in(folder: Path) -> Iterator[str]:
    return (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _is_data(name: str) -> bool:
    return not name.endswith(".info")
