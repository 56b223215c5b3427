"""Copy a solver's logs into a form that is safe to hand to cocopp."""

import re
import shutil
from pathlib import Path

from .._reading.data import SolverData


def plain_name(name: str, taken: set[str], allowed: str = "") -> str:
    """Return a version of `name` that has only safe characters and is not in `taken`.

    cocopp puts names into HTML, LaTeX and paths without escaping them.
    """
    plain = re.sub(rf"[^A-Za-z0-9{re.escape(allowed)}]+", "-", name).strip("- ")[:40] or "solver"
    return f"{plain}-{len(taken) + 1}" if plain in taken or plain == "ppdata" else plain


def copy_for_cocopp(data: SolverData, target: Path) -> None:
    for part, folder in enumerate(data.folders):
        copy = shutil.copytree(folder, target / str(part))
        for other in set(folder.rglob("*.info")) - data.infos:  # these belong to another experiment
            (copy / other.relative_to(folder)).unlink()
    for path in sorted(target.rglob("*"), reverse=True):
        # cocopp would unpack whatever is named like an archive, and unpickle its content.
        path.rename(path.with_name(re.sub(r"\.(?=tar|tgz|zip)", "_", path.name)))
    for info in target.rglob("*.info"):
        # Empty the comments, since they hold arbitrary text that cocopp does not escape.
        info.write_bytes(re.sub(rb"(?m)^%[^\r\n]*", b"%", info.read_bytes()))
