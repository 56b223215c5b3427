"""Speed benchmarks, each on one thread. Run them on a quiet machine."""

import argparse

from trego.experiments._running.environment import environment

from ..records import add_save_flag, show
from . import (
    fronts,
    likelihood,
    many_problems,
    options,
    programs,
    reports,
    residuals,
    rivals,
    runner,
    sampler,
    scaling,
    start_up,
    steps,
    workers,
)

_USUAL = {
    "start-up": start_up,
    "likelihood": likelihood,
    "scaling": scaling,
    "steps": steps,
    "options": options,
    "rivals": rivals,
    "residuals": residuals,
    "fronts": fronts,
    "sampler": sampler,
    "workers": workers,
    "programs": programs,
    "reports": reports,
    "many-problems": many_problems,
}
_PARTS = {**_USUAL, "runner": runner}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"among {', '.join(_PARTS)}; all but the last")
    add_save_flag(parser)
    arguments = parser.parse_args()
    parts = arguments.parts or list(_USUAL)
    if unknown := set(parts) - _PARTS.keys():
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(_PARTS)}")
    print(environment().platform)
    for part in parts:
        print(f"\n== {_PARTS[part].__doc__}", flush=True)
        show(list(_PARTS[part].measure()), part, arguments.save)


if __name__ == "__main__":
    main()
