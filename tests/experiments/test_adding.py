"""The new suite, rival and view that docs/development.md shows work as they stand."""

import os
import re

from helpers import ROOT, run_command

from trego.analysis import load

# This makes every process find the files, as if they lay in the package's own folders.
SITE = """
import importlib, os
for package in os.environ["ADDED_TO"].split():
    folder = os.path.join(os.path.dirname(__file__), *package.split("."))
    importlib.import_module(f"trego.{package}").__path__.append(folder)
"""


def test_a_suite_a_rival_and_a_view_are_one_file_each(tmp_path):
    text = (ROOT / "docs" / "development.md").read_text("utf-8")
    for source, name in re.findall(r"(?s)```py\n(# (\S+)\n.*?)```", text):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(source)
    (tmp_path / "sitecustomize.py").write_text(SITE)
    flags = "--suite", "bowls", "--solver", "nelder-mead", "--instances", 1, "--jobs", 1
    packages = "experiments._suites.built_in experiments._solvers.rivals"
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "ADDED_TO": packages}
    done = run_command("run-suite", *flags, "--out", tmp_path / "out", env=environment)
    assert done.returncode == 0, done.stderr
    assert "nelder-mead" in run_command("run-suite", "--solver", "x", env=environment).stderr
    results = load(tmp_path / "out")  # this process has neither file
    assert results.runs()["evaluations"].tolist() == [100, 200]
    assert results.scores()["D1(50)"].tolist() == [1]
    run_command("plot-suite", tmp_path / "out", env=environment | {"ADDED_TO": "analysis._views"})
    assert "nelder-mead,200" in (tmp_path / "out/report/lengths.csv").read_text()
    assert "The longest runs" in (tmp_path / "out/report/index.html").read_text("utf-8")
