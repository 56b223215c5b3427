"""The new suite and the new rival that docs/development.md shows work as they stand."""

import os
import re

from helpers import ROOT, run_command

from trego.analysis import load

# This makes every process find the files, as if they lay in the package's own folders.
SITE = """
import importlib, os
for package in ("_suites.built_in", "_solvers.rivals"):
    folder = os.path.join(os.path.dirname(__file__), "experiments", *package.split("."))
    importlib.import_module(f"trego.experiments.{package}").__path__.append(folder)
"""


def test_a_suite_and_a_rival_are_one_file_each(tmp_path):
    text = (ROOT / "docs" / "development.md").read_text("utf-8")
    for source, name in re.findall(r"(?s)```py\n(# (experiments/\S+)\n.*?)```", text):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(source)
    (tmp_path / "sitecustomize.py").write_text(SITE)
    flags = "--suite", "bowls", "--solver", "nelder-mead", "--instances", 1, "--jobs", 1
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = run_command("run-suite", *flags, "--out", tmp_path / "out", env=environment)
    assert done.returncode == 0, done.stderr
    assert "nelder-mead" in run_command("run-suite", "--solver", "x", env=environment).stderr
    results = load(tmp_path / "out")  # this process has neither file
    assert results.runs()["evaluations"].tolist() == [100, 200]
    assert results.scores()["D1(50)"].tolist() == [1]
