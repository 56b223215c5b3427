"""The contrasts of the study nomad-vns, on the score by which statement 9a is judged."""

import argparse
import tempfile
from pathlib import Path

from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.claims import STATEMENTS
from trego.analysis._scoring.scores import estimate

from .records import add_save_flag, show

_WITH, _WITHOUT, _TREGO = "nomad", "nomad without VNS", "gl1-4-diceoptim"
_CONTRASTS = {
    "Gain from switching VNS off": (_WITHOUT, _WITH),
    "Lead over TREGO, with VNS": (_WITH, _TREGO),
    "Lead over TREGO, without VNS": (_WITHOUT, _TREGO),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    add_save_flag(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        solvers = {data.name: data for data in Loader(Path(scratch)).load(arguments.folder)}
    score = next(statement.gap.score for statement in STATEMENTS if statement.key == "9a")
    rows = []
    for n in solvers[_WITH].dims:
        rows.append({"n": str(n), "Runs each": str(len(solvers[_WITH].problems(n)))})
        for title, names in _CONTRASTS.items():
            ahead, behind = (estimate(solvers[name], n, score) for name in names)
            assert ahead and behind
            low, high = (lead := ahead - behind).interval
            rows[-1][title] = f"{lead.value:+.3f} ± {(high - low) / 2:.3f}"
    show(rows, "vns", arguments.save)


if __name__ == "__main__":
    main()
