import io
import itertools
import os
import pickle
import re
import shutil
import sys
import tarfile
import zipfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from subprocess import run

import matplotlib
import numpy as np
import pytest
from helpers import SMALL, SQUARE, ripples, run_command, study_with, tree
from matplotlib.backends.backend_agg import FigureCanvasAgg

import trego
from tools.records import read_rows
from trego.analysis import plot_convergence, plot_trust_region
from trego.analysis._drawing.labels import short_labels
from trego.analysis._drawing.panels import Panel, ertd_figure
from trego.analysis._drawing.style import RC, styles
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.comparison import Comparison
from trego.analysis._scoring.relatives import combined
from trego.analysis._views import ertd
from trego.analysis._views.leads import Leads

pytestmark = pytest.mark.usefixtures("kept_workers")

# plot-suite, ended at once by any use of the network or a browser.
WATCHED = """
import os, sys
sys.addaudithook(lambda event, _: event.startswith(
    ("socket.connect", "socket.getaddrinfo", "urllib.", "webbrowser.")) and os._exit(9))
from trego.analysis._cli import main
sys.exit(main())
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    flags = "--solver", "random", "--solver", "cobyqa", *SMALL
    assert run_command("run-suite", *flags, "--out", out).returncode == 0
    return out


@pytest.fixture
def logs(folder, tmp_path):
    """Somebody's plain COCO folder."""
    return shutil.copytree(folder / "coco" / "random", tmp_path / "theirs")


def hits_of(path, scratch):
    (data,) = Loader(scratch).load(path)
    return {key: cell.hits["standard"].tolist() for key, cell in data.cells.items()}


def test_a_report_is_whole_and_touches_nothing_else(folder, tmp_path):
    package = Path(find_spec("cocopp").origin).parent
    before = tree(folder), set(package.rglob("refalgs/*"))
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    line = [sys.executable, "-c", WATCHED, folder, "--out", tmp_path / "report"]
    done = run(line, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tree(folder), set(package.rglob("refalgs/*"))) == before
    assert not (tmp_path / "cache" / "cocopp").exists()
    for row in read_rows(tmp_path / "report" / "scores.csv"):
        assert re.search(rf"{row['solver']} .*{float(row['P(5)']):.2f}"[:-1], done.stdout)
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    links = set(re.findall(r'(?:href|src)="([^"#:]+)"', page))
    figures = {path.stem for path in (tmp_path / "report" / "figures").glob("*.png")}
    assert links >= {f"figures/{n}.pdf" for n in figures} and figures > {"ertd", "convergence-2d"}
    assert links >= {f"{Path(link).stem}.tex" for link in links if link.endswith(".csv")}
    assert all((tmp_path / "report" / link).stat().st_size for link in links)


@pytest.mark.slow
def test_cocopps_own_report_is_added_on_request(run_suite, plot_suite, tmp_path):
    run_suite("--solver", "random", "--dim", 2, "--functions", 1, "--out", tmp_path)
    assert plot_suite(tmp_path, "--cocopp")[0] == 0
    assert 'href="cocopp/index.html"' in (tmp_path / "report" / "index.html").read_text("utf-8")
    assert (tmp_path / "report" / "cocopp" / "index.html").exists()
    assert any((tmp_path / "report" / "cocopp").rglob("pprldmany*.svg"))


@pytest.mark.slow
def test_the_papers_figures_say_which_curves_are_missing(
    run_suite, plot_suite, tmp_path, monkeypatch
):
    flags = "--solver", "random", "--dim", 5, "--functions", "1,6", "--instances", "1-2"
    run_suite("comparison", *flags, "--out", tmp_path)
    notes, draw = [], ertd.ertd_figure
    monkeypatch.setattr(ertd, "ertd_figure", lambda *a: notes.append(a[-1]) or draw(*a))
    plot_suite(tmp_path, "--paper")
    assert all(note.startswith("Missing: SMAC-BBOB, DTS-CMA-ES, MCS") for note in notes[:3])
    assert "make archive" in (tmp_path / "report" / "index.html").read_text("utf-8")
    assert all((tmp_path / "report" / "figures" / f"figure-{k}.pdf").exists() for k in (3, 4, 6))
    assert {row["verdict"] for row in read_rows(tmp_path / "report/claims.csv")} == {"not run"}


@pytest.mark.parametrize("kind", ["dir", "gztar", "zip"])
def test_other_peoples_data_load_and_their_pickles_do_not(kind, folder, logs, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    for name in ("theirs.pickle", "theirs/data.pickle", "theirs.tar.gz.pickle"):
        (tmp_path / name).write_bytes(pickle.dumps(Trap()))
    shutil.copytree(folder / "coco" / "random", logs / ".extracted_earlier")
    (logs / "._bbobexp_f1.info").write_bytes(b"\0\5\26\7")
    source = logs if kind == "dir" else Path(shutil.make_archive(logs, kind, tmp_path, "theirs"))
    (scratch := tmp_path / "scratch").mkdir()
    before = set(tmp_path.iterdir()), tree(logs)
    assert hits_of(source, scratch) == hits_of(folder / "coco" / "random", scratch)
    assert (set(tmp_path.iterdir()), tree(logs)) == before


def test_logs_saved_on_windows_read_the_same(logs, tmp_path):
    expected = hits_of(logs, tmp_path)
    for path in logs.rglob("*.*"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n").replace(b"/bbob", b"\\bbob"))
    assert hits_of(logs, tmp_path) == expected


@pytest.mark.parametrize("name", ["../../escaped.info", "/escaped.info", "..\\escaped.info"])
def test_paths_that_lead_out_of_an_archive_are_refused(name, plot_suite, tmp_path):
    with tarfile.open(tmp_path / "a.tgz", "w:gz") as tar:
        tar.addfile(tarfile.TarInfo(name), io.BytesIO())
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, "")
    for source in ("a.tgz", "a.zip"):
        code, output = plot_suite(tmp_path / source, "--out", tmp_path / "report")
        assert code == 2
        assert "leads outside" in output


@pytest.mark.usefixtures("blank_figures")
def test_bad_input_gets_one_line(logs, plot_suite, tmp_path):
    whole = Path(shutil.make_archive(logs, "gztar", tmp_path, "theirs")).read_bytes()
    (tmp_path / "cut.tgz").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "text.zip").write_text("text")
    (tmp_path / "empty").mkdir()
    (logs / "data_f1" / "bbobexp_f1_DIM2.dat").write_text("%\n1 2\nnonsense\n")
    for argument, words in [
        (tmp_path / "absent", "does not exist"),
        (tmp_path / "cut.tgz", "cannot read"),
        (tmp_path / "text.zip", "cannot read"),
        (tmp_path / "empty", "no COCO logs"),
        (logs, "damaged"),
        ("--cocop", "--cocopp"),
    ]:
        code, output = plot_suite(argument, "--out", tmp_path / "report")
        assert (code, output.count("\n")) == (2, 1)
        assert words in output
    assert not (tmp_path / "report").exists()


@pytest.mark.usefixtures("blank_figures")
def test_different_problems_and_unfinished_logs_are_warned_of(folder, logs, plot_suite, tmp_path):
    (logs / "bbobexp_f8.info").write_text("")
    output = plot_suite(folder, logs, "--out", tmp_path / "report")[1]
    rows = read_rows(tmp_path / "report" / "scores.csv")
    assert [(row["solver"], row["runs"]) for row in rows if row["solver"] != "best09"] == [
        ("random", "4"), ("cobyqa", "4"), ("random", "2"), ("cobyqa", "2"), ("theirs", "2"),
    ]  # fmt: skip
    assert "theirs: 1 .info files give no run" in output


def test_shards_and_seeds_are_drawn_as_one_solver(folder, run_suite, tmp_path):
    for k, flags in enumerate([("--shard", "1/2"), ("--shard", "2/2"), ("--seed", 1)]):
        run_suite("--solver", "random", *SMALL, *flags, "--out", tmp_path / str(k))
    loader = Loader(tmp_path)
    (joined,) = combined(d for k in "0211" for d in loader.load(tmp_path / k))
    assert (joined.name, len(joined.runs), joined.missing) == ("random", 8, {})
    found = {key: cell.hits["standard"].tolist() for key, cell in joined.of_seed(0).cells.items()}
    assert found == hits_of(folder / "coco" / "random", tmp_path)


@pytest.mark.slow
def test_a_solvers_name_stays_text(run_suite, plot_suite, tmp_path):
    name = '=<script>../é, "$\\bad{$" %s'
    out = tmp_path / "out"
    assert run_suite(study_with(tmp_path, "wander", name), *SMALL, "--out", out)[0] == 0
    assert plot_suite(out)[0] == 0
    assert re.fullmatch(r"[\w-]+", next((out / "coco").iterdir()).name, re.ASCII)
    page = (out / "report" / "index.html").read_text("utf-8")
    assert "<script>../" not in page
    assert "&lt;script&gt;../é" in page
    assert read_rows(out / "report" / "scores.csv")[0]["solver"] == f"'{name}"
    assert r"\$\textbackslash{}bad\{\$" in (out / "report" / "scores.tex").read_text("utf-8")


def test_long_names_that_differ_in_the_middle_are_told_apart():
    names = [
        f"a long name of a solver {a} and then {'more ' * 9}{b} and the end"
        for a in "xy"
        for b in "12"
    ]
    labels = short_labels([*names, "short"])
    assert len(set(labels.values())) == 5
    assert max(map(len, labels.values())) < 40
    assert " x " in labels[names[0]]


@pytest.mark.slow
def test_greek_and_cjk_names_are_readable_or_warned_of(folder, plot_suite, tmp_path, recwarn):
    names = ["(\u03bc,\u03bb)-É", "\u4f18\u5316", "\U000f0000"]  # no font has the last
    paths = [shutil.copytree(folder / "coco" / "random", tmp_path / name) for name in names]
    output = plot_suite(*paths, "--out", tmp_path / "report")[1]
    latex = (tmp_path / "report" / "scores.tex").read_text("ascii")
    assert r"(\ensuremath{\mu},\ensuremath{\lambda})-\'E" in latex
    assert f"plain LaTeX lacks characters of {names[1]}" in output
    assert "figures call it <F0000>" in output
    assert f"show {names[0]}" not in output
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


@pytest.mark.usefixtures("blank_figures")
def test_a_longer_study_is_scored_to_its_end_and_budget_sets_another(
    run_suite, plot_suite, tmp_path
):
    flags = "--solver", "random", "--dim", 2, "--functions", 1, "--instances", "1-2"
    run_suite(*flags, "--budget", 3000, "--out", tmp_path)
    plot_suite(tmp_path)
    row = read_rows(tmp_path / "report" / "scores.csv")[0]
    assert float(row["T51(3000)"]) > float(row["T51"]) + 0.05
    assert read_rows(tmp_path / "report" / "groups.csv")[0]["P(3000)"]
    plot_suite(tmp_path, "--budget", 25)
    row = read_rows(tmp_path / "report" / "scores.csv")[0]
    assert (row["P(30)"], row["T51"]) == ("", "")
    assert float(row["P(20)"]) <= float(row["P(25)"])
    assert "was run to 3000n" in plot_suite(tmp_path, "--budget", "1e4")[1]
    assert plot_suite(tmp_path, "--budget", "nan")[0] == 2


@pytest.mark.usefixtures("blank_figures")
def test_suites_get_a_section_each(folder, run_suite, plot_suite, tmp_path):
    flags = "--suite", "bbob-mixint", "--solver", "random", "--functions", 1, "--instances", 1
    run_suite(*flags, "--out", tmp_path / "mixint")
    assert plot_suite(folder, tmp_path / "mixint", "--out", tmp_path)[0] == 0
    assert [len(read_rows(tmp_path / f"{s}-scores.csv")) for s in ("bbob", "bbob-mixint")] == [3, 1]


@matplotlib.rc_context(RC)
def test_labels_of_equal_curves_do_not_collide(folder, tmp_path):
    data = Loader(tmp_path).load(folder)[0]
    solvers = [replace(data, name=f"solver {i}") for i in range(25)]
    panel = Panel(title="", solvers=solvers, dim=2, functions=(1, 8), kind="paper", budget=6)
    figure = ertd_figure([[panel]], styles(solvers))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) == 25
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(box.x1, box.y1) for box in boxes)


def test_a_solver_keeps_its_look_in_any_company():
    assert styles([], ["ego", "mine"])["ego"] == styles([], ["plus", "ego"])["ego"]
    assert len({style.colour for style in styles([], ["ego", "plus", *"abcdef"]).values()}) == 8


def test_plots_of_a_result():
    result = trego.minimize(lambda x: np.nan if x[0] > 0.6 else ripples(x), SQUARE, 30, "gl1-4", 0)
    best = plot_convergence(result).get_lines()[-1].get_ydata()
    np.testing.assert_array_equal(best, np.fmin.accumulate(result.fs))
    assert plot_convergence(result, optimum=-0.1).get_yscale() == "log"
    radii = plot_trust_region(result).get_lines()[0].get_ydata()
    np.testing.assert_array_equal(radii, result.radii[result.phases == "local"])


def test_a_log_named_like_an_archive_is_read_as_a_log(logs, tmp_path):
    expected = hits_of(logs, tmp_path)
    (logs / "bbobexp_f1.info").rename(logs / "run.tar.zip.info")
    assert hits_of(logs, tmp_path) == expected


def test_a_parent_folder_gives_each_solver_within_it_once(folder, logs, tmp_path):
    parent = tmp_path / "parent"
    for name in ("a", "b"):
        shutil.copytree(folder, parent / name)
    shutil.copytree(logs, parent / "a" / "coco" / "unlisted")
    shutil.copytree(logs, parent / "foreign")
    solvers = combined(Loader(tmp_path).load(parent))
    assert [data.name for data in solvers] == ["random", "cobyqa", "unlisted", "parent"]
    assert {sum(len(c.instances) for c in data.cells.values()) for data in solvers} == {4}


def test_equal_settings_with_other_results_are_kept_apart(folder, tmp_path):
    random, cobyqa = Loader(tmp_path).load(folder)
    edited = replace(random, cells=cobyqa.cells)
    assert [data.name for data in combined([random, edited])] == ["random", "random (2)"]


def test_a_run_that_was_cut_short_counts_as_missing(folder, tmp_path):
    logs = shutil.copytree(folder / "coco" / "cobyqa", tmp_path / "theirs")
    path = logs / "data_f1" / "bbobexp_f1_DIM2.dat"
    head, _, last_run = path.read_text().rpartition("%")
    path.write_text(f"{head}%{''.join(last_run.splitlines(keepends=True)[:2])}")
    loader = Loader(tmp_path)
    (data,) = loader.load(logs)
    assert any("absent or unfinished" in warning for warning in loader.warnings)
    assert (2, 1, 2) in data.missing_on(2) and len(data.runs) == 3


def test_a_leader_that_lacks_a_run_still_leads(folder, tmp_path):
    random, cobyqa = Loader(tmp_path).load(folder)
    solvers = [random, cobyqa.restricted(cobyqa.problems() - {(2, 8, 1)})]
    table = Leads(Comparison(solvers)).table
    assert list(table.query("score == 'P(5)'")["first"]) == ["cobyqa"]
