import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import OWN_SUITE, PUBLISHED, SMALL

from trego._records.coco_suites import COCO_SUITES
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.scores import Score, estimate

pytestmark = pytest.mark.usefixtures("kept_workers")
CURVE = """
import json, sys
from trego.analysis._render.cocopp_script import Order, draw, quiet
with quiet():
    lines = draw(Order("", **json.loads(sys.argv[1])), {"ego": sys.argv[2]}).axes[0].get_lines()
colour = next(line.get_color() for line in lines if line.get_label() == "ego")
line = max((line for line in lines if line.get_color() == colour), key=lambda l: len(l.get_xdata()))
print(json.dumps(line.get_xydata().tolist()))
"""


@pytest.mark.slow
def test_within_the_budget_cocopps_curve_is_ours(tmp_path):
    (data,) = Loader(tmp_path).load(PUBLISHED / "data/comparison/ego.tgz")
    functions = [1, 8, 12, 21]
    order = {"suite": "bbob", "dimension": 2, "functions": functions, "budget": 50}
    done = subprocess.run(
        [sys.executable, "-c", CURVE, json.dumps(order), data.logs[0].folder], capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    budgets, shares = np.transpose(json.loads(done.stdout))
    for budget in (3, 10, 40):
        ours = estimate(data, 2, Score("paper", budget), functions).value
        assert shares[budgets <= budget].max() == pytest.approx(ours, abs=0.01)


@pytest.mark.slow
def test_a_report_on_a_coco_suite_has_cocopps_figure(run_suite, plot_suite, tmp_path):
    flags = "--dim", 5, "--functions", 1, "--instances", "1-2"
    run_suite("--solver", "random", *flags, "--budget", 6, "--out", tmp_path)
    code, output = plot_suite(tmp_path)
    assert (code, "cocopp could not" in output) == (0, False)
    assert (tmp_path / "report" / "figures" / "cocopp-ertd-5d.pdf").exists()
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert 'href="figures/cocopp-ertd-5d.png"' in page
    assert "It can differ from ours because" in page


def test_if_cocopp_fails_the_rest_is_kept(run_suite, plot_suite, tmp_path, monkeypatch):
    run_suite("--solver", "random", *SMALL, "--out", tmp_path)
    monkeypatch.setattr("trego.analysis._render.cocopp.save_ertd", lambda *_: 1 / 0)
    code, output = plot_suite(tmp_path)
    assert (code, "warning: cocopp could not draw cocopp-ertd-2d" in output) == (0, True)
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert 'href="figures/ertd.pdf"' in page
    assert 'href="figures/cocopp' not in page


def test_a_suite_that_cocopp_does_not_know_gets_no_warning(run_suite, plot_suite, tmp_path):
    flags = "--suite", OWN_SUITE, "--functions", 1, "--instances", 1, "--budget", 3
    run_suite("--solver", "random", *flags, "--out", tmp_path)
    assert "cocopp" not in plot_suite(tmp_path)[1].replace(str(tmp_path), "")


@pytest.mark.slow
def test_each_suite_of_a_report_gets_its_figure(run_suite, plot_suite, tmp_path):
    for name, suite in COCO_SUITES.items():
        flags = "--functions", min(suite.functions), "--dim", suite.dimensions[0], "--instances", 1
        run_suite("--solver", "random", "--suite", name, *flags, "--out", tmp_path / name)
    output = plot_suite(*(tmp_path / name for name in COCO_SUITES), "--out", tmp_path / "out")[1]
    assert "could not draw" not in output
    assert len(list(tmp_path.glob("out/figures/*cocopp-ertd-*.png"))) == len(COCO_SUITES)
