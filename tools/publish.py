"""Pack run folders as one archive for each study and solver, each with its manifest.

On COCO's suites an archive holds COCO's logs. On the others, and for further seeds, it holds just
the improvements of each run, which take a fraction of the space.
"""

import argparse
import gzip
import io
import re
import tarfile
from pathlib import Path

from msgspec.structs import replace

from trego._base.files import write_atomically
from trego._records.manifest import SolverEntry, problems_in
from trego._records.store import MANIFEST, RunStore
from trego._records.suite import SuiteSpec
from trego.analysis._data.coco_logs import LOG_SUFFIXES
from trego.analysis._importers.shipped import packed_progress
from trego.analysis._importers.unpack import PROGRESS
from trego.experiments._errors import UsageError


def publish(folder: RunStore, out: Path, suffix: str = "") -> list[Path]:
    """Write OUT/<study>/<solver>.tgz. A solver with runs missing is refused."""
    if not folder.manifest():
        raise UsageError(f"{folder.root} is not a folder that run-suite wrote")
    written = []
    with folder.editing() as manifest:
        for name, entry in manifest.solvers.items():
            if entry.runs < (requested := len(problems_in(entry.requested))):
                raise UsageError(f"{name} has {entry.runs} of its {requested} runs")
            solvers = {name: replace(entry, published=[], published_runs=0)}
            own = replace(manifest, solvers=solvers, environments=entry.environments).encoded()
            path = out / manifest.study / f"{entry.folder}{suffix}.tgz"
            path.parent.mkdir(parents=True, exist_ok=True)
            files = {MANIFEST: own} | _runs(folder, entry, manifest.suite, has_logs=not suffix)
            write_atomically(path, _archive(entry.folder, files))
            written.append(path)
    for other in folder.further_seeds():
        written += publish(other, out, f".{other.root.name}")
    return written


def _runs(
    folder: RunStore, entry: SolverEntry, suite: SuiteSpec, *, has_logs: bool
) -> dict[str, bytes]:
    def refuse(message: str) -> None:
        raise UsageError(message)

    if suite.pools_dimensions or not has_logs:
        return {PROGRESS: packed_progress([list(folder.records(entry, suite, refuse))], suite)}
    logs = folder.logs_of(entry.folder)
    return {
        path.relative_to(logs).as_posix(): _without_coordinates(path.read_bytes())
        for path in sorted(logs.rglob("*"))
        if path.suffix in LOG_SUFFIXES
    }


def _archive(name: str, files: dict[str, bytes]) -> bytes:
    """Pack the files as a .tgz with no dates or owners, so that its bytes depend on them alone."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for file, content in files.items():
            member = tarfile.TarInfo(f"{name}/{file}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return gzip.compress(buffer.getvalue(), mtime=0)


def _without_coordinates(log: bytes) -> bytes:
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
