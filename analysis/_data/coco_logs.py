"""A folder of COCO logs for a solver, to hand to cocopp or to COCO's archive."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from trego._records.coco_suites import BIOBJ
from trego._records.fronts import best_hypervolume
from trego._records.run import ProblemId, Progress

from .solver import SolverData

LOG_SUFFIXES = (".info", ".dat", ".tdat")
_HEADER = "% f evaluations | g evaluations | best noise-free fitness - Fopt\n"


def write_logs_of(data: SolverData, target: Path) -> None:
    """Copy the solver's own logs. If those are absent, or hold further runs, write its progress."""
    if not data.logs:
        runs = ((run.problem, run.progress) for run in data.runs if run.progress)
        write_progress(target / "bbobexp", data.suite.name, data.name, runs)
    for part, (folder, infos) in enumerate(data.logs):
        for path in folder.rglob("*"):
            is_anothers = path.suffix == ".info" and path not in infos
            if path.suffix.lower() not in LOG_SUFFIXES or is_anothers or not path.is_file():
                continue
            # cocopp would unpack whatever is named like an archive, and unpickle its content.
            name = re.sub(r"\.(?=tar|tgz|zip)", "_", path.relative_to(folder).as_posix())
            copy = target / (str(part) if len(data.logs) > 1 else "") / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            content = path.read_bytes()
            if path.suffix == ".info":  # its comments hold any text, which cocopp does not escape
                content = re.sub(rb"(?m)^%[^\r\n]*", b"%", content)
                content = content.replace(b", settings = ''", b"")  # cocopp warns of this key
            copy.write_bytes(content)


def write_progress(
    stem: Path, suite: str, algorithm: str, runs: Iterable[tuple[ProblemId, Progress]]
) -> None:
    """Write runs as COCO's observer would, into files whose names start with `stem`."""
    algorithm, filed = re.sub(r"[^\w .+=-]", "_", algorithm, flags=re.ASCII), defaultdict(list)
    for problem, progress in runs:
        filed[problem.function, problem.dimension].append((problem.instance, progress))
    stem.parent.mkdir(parents=True, exist_ok=True)
    for (function, n), own in filed.items():
        name = f"{stem.name}_f{function}_DIM{n}"
        text = "".join(_block(ProblemId(n, function, i), run, suite) for i, run in own)
        for suffix in ("dat", "tdat"):
            stem.with_name(f"{name}.{suffix}").write_text(text)
        listed = ", ".join(f"{instance}:{run.length}|{run.best:.1e}" for instance, run in own)
        head = (
            f"algorithm = '{algorithm}', indicator = 'hyp'\n%\nfunction = {function}, dim = {n}, "
            if suite == BIOBJ
            else f"funcId = {function}, DIM = {n}, Precision = 1.000e-08, algId = '{algorithm}', "
            "data_format = 'bbob-new2'\n%\n"
        )
        stem.with_name(f"{name}.info").write_text(
            f"suite = '{suite}', {head}{name}.dat, {listed}\n"
        )


def _block(problem: ProblemId, run: Progress, suite: str) -> str:
    rows = dict(zip(run.evaluations, run.bests, strict=True)) | {run.length: run.best}
    if suite == BIOBJ:
        best = best_hypervolume(*problem)
        lines = [f"%\n% instance = {problem.instance}, reference value = {best:.15e}\n"]
        lines.append("% function evaluation | indicator value | target hit\n")
        return "".join(lines + [f"{at:.0f}\t{gap:.16e}\t{gap:.9e}\n" for at, gap in rows.items()])
    lines = [_HEADER]
    for at, gap in rows.items():
        of_constraints = at if suite == "bbob-constrained" else 0
        lines.append(f"{at:.0f} {of_constraints:.0f} {gap:+.16e} {gap:+.9e} {gap:+.9e}\n")
    return "".join(lines)
