"""Write each solver's COCO logs as a .tgz, as COCO's archive takes them."""

import tarfile
import tempfile
from pathlib import Path

from trego._records.coco_suites import COCO_SUITES

from .._data.coco_logs import write_logs_of
from .._errors import InputError
from .._scoring.collection import Collection
from .cocopp import plain_name
from .inventory import replacing


def export(collection: Collection, out: Path) -> list[Path]:
    """Export the solvers that were loaded, or the rivals if a selection has left no others."""
    solvers = collection.solvers or collection.comparisons[0].everyone
    if not (solvers := [data for data in solvers if data.suite.name in COCO_SUITES and data.cells]):
        raise InputError(f"COCO's logs exist only for its suites: {', '.join(COCO_SUITES)}")
    if solvers[0].unit == "rounds":
        raise InputError("COCO's logs count evaluations, so load the results without rounds")
    names: list[str] = []
    for data in solvers:
        suite = "" if len({own.suite.name for own in solvers}) == 1 else f"_{data.suite.name}"
        names.append(plain_name(data.name + suite, {*names}, "_+"))
    with replacing(out, [f"{name}.tgz" for name in names], "export") as scratch:
        for name, data in zip(names, solvers, strict=True):
            with tempfile.TemporaryDirectory(prefix="trego-") as logs:
                write_logs_of(data, Path(logs, name))
                with tarfile.open(scratch / f"{name}.tgz", "w:gz") as tar:
                    tar.add(Path(logs, name), name, filter=_without_owner)
    return [out / f"{name}.tgz" for name in names]


def _without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member
