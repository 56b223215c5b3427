"""Write the hitting times that `plot-suite --against` reads, from the published archives."""

import argparse
from pathlib import Path

from trego.analysis._reading.shipped import FOLDER, packed
from trego.experiments._trego import write_atomically


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", type=Path, help="a folder of archives for each")
    for study in parser.parse_args().studies:
        path = FOLDER / f"{study.name}.npz"
        write_atomically(path, packed(sorted(study.glob("*.tgz"))))
        print(path)


if __name__ == "__main__":
    main()
