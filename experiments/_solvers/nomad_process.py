"""One NOMAD search as a script: it prints points and reads their values."""

import json
import os
import sys
from typing import Any


def main() -> None:
    import PyNomad

    task = json.loads(sys.argv[1])
    points = os.fdopen(os.dup(1), "w")
    for stream in (1, 2):  # NOMAD prints from C++ whatever its display degree
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

    def evaluate(point: Any) -> int:
        try:
            coordinates = [point.get_coord(i) for i in range(point.size())]
            print(json.dumps(coordinates), file=points, flush=True)
            outputs = input()
        except (OSError, EOFError):  # the harness is gone, and NOMAD would ignore an exception
            os._exit(0)
        point.setBBO(outputs.encode())
        return int("nan" not in outputs)

    parameters = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * task["constraints"],  # the progressive barrier
        f"MAX_BB_EVAL {task['budget']}",
        f"VNS_MADS_SEARCH {'true' if task['vns'] else 'false'}",
        f"SEED {task['seed']}",
        "DISPLAY_DEGREE 0",
    ]
    if any(task["integers"]):
        types = " ".join("I" if is_integer else "R" for is_integer in task["integers"])
        parameters.append(f"BB_INPUT_TYPE ({types})")
    PyNomad.optimize(evaluate, task["start"], task["low"], task["high"], parameters)


if __name__ == "__main__":
    main()
