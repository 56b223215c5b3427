"""Selections, points, tests, tables and archives, checked against cocopp where it has them."""

import re
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pytest
from helpers import PUBLISHED, SMALL, read_run

import trego
from trego.analysis import load
from trego.analysis._data.cocopp import cocopp, quiet
from trego.analysis._views.ert_table import ErtTable
from trego.experiments import Problem
from trego.experiments import run_suite as run_in_python
from trego.experiments._studies.values import instances_of_year

pytestmark = pytest.mark.usefixtures("kept_workers")
NAMES, FUNCTIONS = ("plus", "cobyqa", "lq-cma"), (1, 2, 7, 8, 15, 21)


@pytest.fixture(scope="module")
def modern():
    return load([PUBLISHED / f"data/modern/{name}.tgz" for name in NAMES])


@pytest.fixture(scope="module")
def exported(modern, tmp_path_factory):
    """A selection, and cocopp's reading of its archives."""
    few, out = modern.select(functions=FUNCTIONS, dimensions=5), tmp_path_factory.mktemp("coco")
    with quiet():
        sets = [cocopp().pproc.DataSetList(str(path)) for path in few.export(out)]
    return few, {(name, d.funcId): d for name, own in zip(NAMES, sets, strict=True) for d in own}


def test_a_selection_is_results_again(modern):
    few = modern.select(["COBYQA", "plus"], ["f8", "Sphere", "20-21"], 5, [1, 2])
    runs = few.runs()
    assert len(runs) == 16 and set(runs["function"]) == {1, 8, 20, 21}
    assert len(few.select("plus", "separable").runs()) == 2 < len(modern.runs())
    whole, group = modern.scores("group"), modern.select(functions="low").scores()
    assert group["T51"].tolist() == whole.query("group == 'low conditioning'")["T51"].tolist()
    colours = [
        r.plot_convergence(8, 5).get_lines()[-1].get_color() for r in (few, modern.select("cobyqa"))
    ]
    assert colours[0] == colours[1]


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"solvers": "cobyka"}, r"unknown solver 'cobyka' \(nearest: cobyqa"),
        ({"functions": "Rosenbrok"}, "nearest: Rosenbrock"),
        ({"functions": 25}, "among 1-24"),
        ({"dimensions": 3}, "no run is left"),
        ({"budget": 0}, "budget must be"),
    ],
)
def test_a_bad_selection_names_its_cause(choice, cause, modern):
    with pytest.raises(ValueError, match=cause):
        modern.select(**choice)


def test_evaluations_have_the_points_and_what_was_logged(tmp_path):
    def logging(objective, bounds, budget, seed):
        objective.log(sigma=0.3, phase="=start")
        objective([0.25, 2])
        objective([0.5, 1])
        objective.log(sigma=np.float32(2))
        objective([1, 0])
        raise RuntimeError("on purpose")

    space = {"a": (0.0, 1.0), "kind": trego.Categorical(["x", "y", "z"])}
    problem = Problem("peak", lambda p: (p["a"], [-1]), space, maximize=True, outcome_constraints=1)
    with pytest.raises(RuntimeError, match="on purpose"):
        run_in_python(solvers=logging, suite=[problem], instances=1, seed=4, out=tmp_path, jobs=1)
    with pytest.warns(UserWarning, match="failed in 1 run"):
        calls = load(tmp_path).evaluations()
    assert calls.astype(object).fillna("").to_dict("list") == {
        "solver": ["logging"] * 3, "function": [1] * 3, "dim": [2] * 3, "instance": [1] * 3,
        "seed": [4] * 3, "evaluation": [1, 2, 3], "value": [0.25, 0.5, 1], "x1": [0.25, 0.5, 1],
        "x2": ["'z'", "'y'", "'x'"], "g1": [-1] * 3, "sigma": [0.3, "", 2],
        "phase": ["=start", "", ""],
    }  # fmt: skip


@pytest.mark.parametrize("target", [1e-8, 1e-3, 1])
def test_the_rank_sum_tests_are_cocopps(target, exported, monkeypatch):
    few, sets = exported
    # cocopp asks whether an ERT `is np.inf`, so its rule for runs that all fail needs that object.
    expected_times = cocopp().pproc.DataSet.detERT
    monkeypatch.setattr(
        cocopp().pproc.DataSet,
        "detERT",
        lambda *given: [np.inf if ert == np.inf else ert for ert in expected_times(*given)],
    )
    table = few.tests("plus", target)
    for row in table.itertuples():
        pair = sets["plus", row.function], sets[row.rival, row.function]
        ((z, p),) = cocopp().toolsstats.significancetest(*pair, [target])
        assert (row.z, row.p) == pytest.approx((z, p), rel=1e-3, abs=1e-6)
    assert len(table) == 12 and table["verdict"].nunique() > 1
    np.testing.assert_allclose(table["corrected p"], np.minimum(12 * table["p"], 1))


def test_the_latex_table_has_cocopps_ratios(exported):
    few, sets = exported
    ((_, text),) = ErtTable(few._comparisons[0]).texts()
    targets = [10, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7]
    with quiet():
        best09 = cocopp().bestalg.load_reference_algorithm(
            cocopp().testbedsettings.current_testbed.reference_algorithm_filename
        )
    for function, block in zip(FUNCTIONS, text.split(r"\textbf{f")[1:], strict=True):
        units = np.array(best09[5, function].detERT(targets))
        first, *rows = (line.split(" & ") for line in block.splitlines()[:4])
        np.testing.assert_allclose(np.array(first[1:8], float), units, atol=0.51)
        for name, *cells, successes in rows:
            shown = [np.inf if "infty" in c else float(re.search(r"[\d.]+", c)[0]) for c in cells]
            np.testing.assert_allclose(
                shown, sets[name, function].detERT(targets) / units, rtol=0.05
            )
            assert successes.startswith(f"{sets[name, function].detSuccesses([1e-7])[0]}/15")


def test_scaling_is_the_expected_running_time_over_n(modern):
    sphere = modern.select("plus", 1)
    (line,) = sphere.plot_scaling(1e-3).get_lines()
    times = sphere.ert(1e-3)
    np.testing.assert_allclose(line.get_xydata(), np.c_[times["dim"], times["ert"] / times["dim"]])


@pytest.mark.slow
def test_cocopp_reads_an_export_without_complaint(run_suite, plot_suite, tmp_path):
    flags = "--solver", "a b/c=random", "--dim", 2, "--functions", 1, "--instances", "year:2023"
    run_suite(*flags, "--out", tmp_path / "run")
    assert plot_suite(tmp_path / "run", "--export", tmp_path / "coco")[0] == 0
    (archive,) = (tmp_path / "coco").glob("*.tgz")
    with quiet(), warnings.catch_warnings(action="error"):
        (data,) = cocopp().pproc.DataSetList(str(archive))
        assert data.consistency_check()
    assert data.instancenumbers == [*range(1, 6), *range(101, 111)]
    archive.write_text("mine")
    assert "in the way" in plot_suite(tmp_path / "run", "--export", tmp_path / "coco")[1]


def test_the_instances_of_each_year_are_cocoexs():
    import cocoex

    for year in (2009, 2010, 2012, 2013, *range(2015, 2027)):
        suite = cocoex.Suite("bbob", f"year: {year}", "dimensions: 2 function_indices: 1")
        assert instances_of_year(year) == tuple(sorted({each.id_instance for each in suite}))


@pytest.mark.slow
def test_cocopps_report_has_the_rivals_and_the_latex_compiles(run_suite, plot_suite, tmp_path):
    run_suite("--solver", "50%_&{x}=random", *SMALL, "--functions", 1, "--out", tmp_path)
    assert plot_suite(tmp_path, "--against", "modern:bads", "--cocopp", "--functions", 1)[0] == 0
    out = tmp_path / "report"
    assert "bads" in (out / "cocopp/index.html").read_text()
    paragraph = (out / "methods.txt").read_text()
    for fact in (
        "BBOB (Hansen",
        "instances 1-2",
        "6n",
        "seed 0",
        f"python {sys.version.split()[0]}",
    ):
        assert fact in paragraph
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    body = "".join(rf"\input{{{path.name}}}\par " for path in out.glob("*.tex"))
    document = (
        r"\documentclass{article}\usepackage{longtable}\begin{document}" + body + r"\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", document], cwd=out, capture_output=True)
    assert done.returncode == 0 and body.count("input") > 8, done.stdout.decode()[-2000:]


def test_several_seeds_share_a_folder_and_can_be_added(run_suite, tmp_path):
    flags = "--solver", "random", *SMALL
    run_suite(*flags, "--seed", 1, "--out", tmp_path / "all")
    output = run_suite(*flags, "--seed", "0-2", "--out", tmp_path / "all")[1]
    assert output.count("4 jobs to do") == 2 and "0 jobs to do, 4 already done" in output
    run_suite(*flags, "--seed", 2, "--out", tmp_path / "alone")
    one, other = (
        read_run(tmp_path / p / "runs/random/d02_f01_i000001.npz") for p in ("all/seed-2", "alone")
    )
    np.testing.assert_array_equal(one.xs, other.xs)
    results = load(tmp_path / "all")
    assert results.runs()["seed"].tolist() == [0, 1, 2] * 4
    assert results.scores()["runs"][0] == 12 and len(results.evaluations()) == 12 * 12
    merged = run_suite(
        *flags, "--seed", "0,2", "--merge", tmp_path / "all", "--out", tmp_path / "m"
    )
    assert merged[1].count("0 jobs to do, 4 already done") == 2
