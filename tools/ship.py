"""Write the runs that `plot-suite --against` reads, from the published archives."""

import argparse
import tempfile
from pathlib import Path

from trego._base.files import write_atomically
from trego.analysis._importers.loading import Loader
from trego.analysis._importers.shipped import FOLDER, packed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", type=Path, help="a folder of archives for each")
    for study in parser.parse_args().studies:
        path = FOLDER / f"{study.name}.npz"
        with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
            solvers = Loader(Path(scratch)).load(
                *sorted({*study.glob("*.tgz")} - {*study.glob("*.seed-*")})
            )
        write_atomically(path, packed(solvers))
        print(path)


if __name__ == "__main__":
    main()
