"""The least value and the median of each instance, stored so that no run need search for them."""

import csv
from pathlib import Path

Extremes = dict[tuple[int, int], tuple[float, float]]  # by function and instance


def read_extremes(path: Path) -> Extremes:
    with path.open(encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    return {(int(f), int(i)): (float(least), float(median)) for f, i, least, median in rows}
