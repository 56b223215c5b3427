"""Small tables of measurements, as rows of text: printed, and kept beside the published runs."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path

Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def markdown(rows: Sequence[Row]) -> str:
    """Format the rows as a Markdown table, with the columns of the first row."""
    columns = list(rows[0])
    lines = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    head, *body = ("| " + " | ".join(line) + " |" for line in lines)
    return "\n".join([head, "|" + "---|" * len(columns), *body]) + "\n"


def add_save_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", type=Path, metavar="DIR", help="also write each table as CSV")


def show(rows: Sequence[Row], name: str, folder: Path | None) -> None:
    """Print the rows as a table, and also write them to NAME.csv if a folder is given."""
    print(markdown(rows), flush=True)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
