import re
import subprocess
import sys

import pytest
from helpers import ROOT, SMALL, stored_runs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/optimizer.md"])
def test_the_examples_run(page, tmp_path):
    assert blocks(page, "python")
    (tmp_path / "examples.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run([sys.executable, "examples.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_the_example_study_and_solver_run(run_suite, tmp_path):
    (tmp_path / "walk.py").write_text(*blocks("docs/harness.md", "python"))
    (tmp_path / "study.toml").write_text(*blocks("docs/harness.md", "toml"))
    assert run_suite(tmp_path / "study.toml", *SMALL, "--out", tmp_path / "out")[0] == 0
    assert len(stored_runs(tmp_path / "out")) == 4 * 4


def test_the_example_suite_runs(run_suite, tmp_path):
    (tmp_path / "mine.py").write_text(*blocks("docs/suites.md", "python"))
    flags = "--suite", f"{tmp_path / 'mine.py'}:problems", "--solver", "cobyla", "--instances", 1
    assert run_suite(*flags, "--out", tmp_path / "out")[0] == 0
    assert len(stored_runs(tmp_path / "out")) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
