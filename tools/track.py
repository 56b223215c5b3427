"""Renew the tracked tables and figures of the published results from their full report."""

import argparse
import shutil
from pathlib import Path

import pandas as pd


def renew(published: Path) -> None:
    """Copy each file anew. CPU times are left out, as the archives come from separate runs."""
    report = published / "report"
    for figure in published.glob("figures/*.png"):
        shutil.copyfile(report / "figures" / figure.name, figure)
    for table in published.glob("*.csv"):
        rows = pd.read_csv(report / table.name, dtype=str, keep_default_na=False)
        rows.drop(columns="cpu_s_per_run", errors="ignore").to_csv(table, index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path, help="the folder that holds them, and report/")
    renew(parser.parse_args().published)


if __name__ == "__main__":
    main()
