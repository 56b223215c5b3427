"""Nothing of the user's is replaced or deleted, and nothing that we write names a private path."""

import zipfile
from pathlib import Path

import pytest
from helpers import SMALL, tree

from trego._base.privacy import stand_in_for, without_paths

pytestmark = pytest.mark.usefixtures("kept_workers", "blank_figures")
RANDOM = "--solver", "random", *SMALL


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize("name", ["coco/random/old.info", "coco/random/bbobexp_f1.info"])
def test_other_logs_in_the_way_are_refused_before_any_work(name, run_suite, tmp_path):
    put(tmp_path / name)
    before = tree(tmp_path)
    code, output = run_suite(*RANDOM, "--out", tmp_path)
    assert (code, name in output, tree(tmp_path)) == (2, True, before)


def test_other_files_in_a_run_folder_stay_where_they_are(run_suite, tmp_path):
    names = ".staging-area/notes.txt", ".lock", "coco/area/notes.txt", "runs/board/events"
    paths = [put(tmp_path / name) for name in names]
    for _ in range(2):
        assert run_suite("--solver", "area=random", *SMALL, "--out", tmp_path)[0] == 0
    assert [path.read_text() for path in paths] == ["mine"] * 4
    run_suite("--solver", "area=random", *SMALL, "--budget", 7, "--extend", "--out", tmp_path)
    assert paths[3].exists()


@pytest.mark.parametrize("name", ["index.html", "scores.csv", "figures/ranks.png", "cocopp/a.txt"])
def test_a_report_replaces_no_file_of_the_users(name, run_suite, plot_suite, tmp_path):
    run_suite(*RANDOM, "--solver", "direct", "--out", tmp_path)
    put(tmp_path / "report" / name)
    before = tree(tmp_path)
    code, output = plot_suite(tmp_path, *(["--cocopp"] if "cocopp" in name else []))
    assert (code, "not written by plot-suite" in output, tree(tmp_path)) == (2, True, before)


@pytest.mark.parametrize("has_inventory", [True, False])
def test_a_second_report_leaves_nothing_of_the_first(
    has_inventory, run_suite, plot_suite, tmp_path
):
    run_suite(*RANDOM, "--out", tmp_path)
    out = tmp_path / "report"
    plot_suite(tmp_path, "--against", "modern:bads")
    if not has_inventory:  # as an earlier release left it, with a link to each figure
        (out / ".trego-report.json").unlink()
        links = "".join(f'<img src="figures/{p.name}">' for p in out.glob("figures/*"))
        put(out / "index.html", (out / "index.html").read_text() + links)
    assert (out / "against.csv").exists() and put(out / "figures" / "mine.png")
    assert plot_suite(tmp_path)[0] == plot_suite(tmp_path, "--out", tmp_path / "fresh")[0] == 0
    assert tree(out).keys() == {*tree(tmp_path / "fresh"), Path("figures/mine.png")}
    put(out / "scores.csv", "with my notes")
    assert "has been changed since" in plot_suite(tmp_path)[1]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("open('/home/ann/My Clients/prices.csv')", "open('.../prices.csv')"),
        ("cannot enter /home/ann, or ../bob/data", "cannot enter ..., or ..."),
        (
            'File "/home/ann/env/lib/python3.11/site-packages/cma/a.py", line 1',
            'File "cma/a.py", line 1',
        ),
        ("1/2, a / b, and/or https://example.org/x", "1/2, a / b, and/or https://example.org/x"),
    ],
)
def test_paths_are_cut_to_their_files(text, shown):
    assert without_paths(text) == shown


def test_paths_in_the_project_are_relative_and_others_stay_distinct(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert stand_in_for(f"{tmp_path}/data/a.csv") == "data/a.csv"
    assert stand_in_for("/one/a.csv") != stand_in_for("/two/a.csv")


@pytest.mark.slow
def test_a_folder_names_nothing_outside_the_project(run_suite, plot_suite, tmp_path, monkeypatch):
    prices = put(tmp_path / "home" / "ann" / "clients" / "prices.csv", "1")
    project = put(
        tmp_path / "project" / "mine.py",
        "import pathlib\n"
        "def solve(objective, bounds, budget, seed, path):\n"
        "    objective.log(source=path)\n"
        "    objective([float(pathlib.Path(path).read_text()), 0])\n"
        "    if seed % 2:\n"
        "        open(path + '.absent')\n",
    ).parent
    put(project / "s.toml", f'[solver.a]\nuse = "mine.py:solve"\nsweep = {{ path = ["{prices}"] }}')
    monkeypatch.chdir(project)
    flags = "s.toml", *SMALL, "--instances", "3-5", "--out", "out"
    assert run_suite(*flags)[0] == 1 and plot_suite("out")[0] == 0
    for path in (path for path in Path("out").rglob("*") if path.is_file()):
        content = (
            zipfile.ZipFile(path).read("header.npy") if path.suffix == ".npz" else path.read_bytes()
        )
        for private in ("ann/", "clients", str(tmp_path), str(Path(zipfile.__file__).parent)):
            assert private.encode() not in content.partition(b"<script")[0], path
    put(prices, "2")
    assert "set aside" in run_suite(*flags)[1]
