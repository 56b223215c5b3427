"""Pack run folders as one COCO archive for each study and solver, each with its manifest."""

import argparse
import gzip
import io
import re
import tarfile
from pathlib import Path

from msgspec.structs import replace

from trego._base.files import write_atomically
from trego._records.manifest import problems_in
from trego._records.store import RunStore
from trego.experiments._errors import UsageError


def publish(folder: RunStore, out: Path) -> list[Path]:
    """Write OUT/<study>/<solver>.tgz and .json. A solver with runs missing is refused."""
    if not folder.manifest():
        raise UsageError(f"{folder.root} is not a folder that run-suite wrote")
    written = []
    with folder.editing() as manifest:
        for name, entry in manifest.solvers.items():
            if entry.runs < (requested := len(problems_in(entry.requested))):
                raise UsageError(f"{name} has {entry.runs} of its {requested} runs")
            solvers = {name: replace(entry, published=[], published_runs=0)}
            own = replace(manifest, solvers=solvers, environments=entry.environments).encoded()
            path = out / manifest.study / f"{entry.folder}.tgz"
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path.with_suffix(".json"), own)
            write_atomically(path, _archive(folder.logs_of(entry.folder), own))
            written.append(path)
    return written


def _archive(logs: Path, manifest: bytes) -> bytes:
    """Pack the logs and the manifest as a .tgz, whose bytes depend on their content alone.

    The archive holds no dates or owners, and its order is not that of the file system.
    """
    files = {"manifest.json": manifest}
    for path in sorted(logs.rglob("*")):
        if path.suffix in (".info", ".dat", ".tdat"):
            files[path.relative_to(logs).as_posix()] = without_coordinates(path.read_bytes())
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(f"{logs.name}/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return gzip.compress(buffer.getvalue(), mtime=0)


def without_coordinates(log: bytes) -> bytes:
    """Strip the coordinates of the points from a COCO log.

    COCO adds x, to five digits, for n < 7. cocopp ignores x, which doubles the log's size.
    """
    return re.sub(rb"(?m)^(\d+(?: \S+){4}) .*$", rb"\1", log)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    try:
        for folder in arguments.folders:
            print(*publish(RunStore(folder), arguments.out), sep="\n")
    except UsageError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
