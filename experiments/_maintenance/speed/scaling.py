"""CPU time of a run and peak memory of its worker, at 50n on f8 and f15"""

from contextlib import closing
from pathlib import Path

from ..._running.execute import execute
from ..._running.sandbox import Sandbox
from ..._solvers.registry import check_solver, resolve_solver
from ..._studies.job import Job, Protocol
from .measuring import peak_megabytes


def report() -> None:
    for dimension in (2, 5, 10, 20):
        cells = []
        for solver in (resolve_solver(name, Path()) for name in ("gl1-4", "plus")):
            with closing(Sandbox()) as compiler:
                compiler.call(check_solver, solver)
            with closing(Sandbox()) as worker:
                worker.call(check_solver, solver)
                runs = [
                    worker.call(execute, Job(solver, Protocol(), dimension, f, 1)) for f in (8, 15)
                ]
                seconds = sum(run.cpu_seconds for run in runs) / len(runs)
                cells.append(
                    f"{solver.name} {seconds:6.2f} s, {worker.call(peak_megabytes):3.0f} MB"
                )
        print(f"n = {dimension:2}: {';  '.join(cells)}", flush=True)
