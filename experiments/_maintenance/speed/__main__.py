"""Speed benchmarks, each on one thread. Run them on a quiet machine."""

import argparse

from ..._running.environment import environment
from . import likelihood, rivals, runner, scaling, start_up, workers

_USUAL = {
    "start-up": start_up,
    "likelihood": likelihood,
    "scaling": scaling,
    "rivals": rivals,
    "workers": workers,
}
_PARTS = {**_USUAL, "runner": runner}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"among {', '.join(_PARTS)}; all but the last")
    parts = parser.parse_args().parts or list(_USUAL)
    if unknown := set(parts) - _PARTS.keys():
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(_PARTS)}")
    print(environment()["platform"])
    for part in parts:
        print(f"\n== {_PARTS[part].__doc__}", flush=True)
        _PARTS[part].report()


if __name__ == "__main__":
    main()
