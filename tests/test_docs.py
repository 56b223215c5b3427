import re
import subprocess
import sys

import pytest
from helpers import PUBLISHED, ROOT, SMALL, stored_runs

from tools.doc_tables import filled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = ("optimizer", "programs", "python", "fitting", "fronts")
EXAMPLES = sorted((ROOT / "docs/examples").glob("*.py"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in GUIDES)])
def test_the_examples_run(page, tmp_path):
    assert blocks(page, "python")
    if "import optuna" in "".join(blocks(page, "python")):
        pytest.importorskip("optuna")
    (tmp_path / "examples.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run([sys.executable, "examples.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.slow
@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.name)
def test_an_example_script_runs_and_is_linked(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert any(f"examples/{script.name}" in page.read_text("utf-8") for page in PAGES)


@pytest.mark.slow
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_those_of_the_published_files(page):
    text = page.read_text("utf-8")
    assert filled(text, PUBLISHED) == text


def test_a_table_is_rewritten_from_its_file_and_a_lead_must_hold_over_functions(tmp_path):
    (tmp_path / "a.csv").write_text(
        "group,dim,solver,rival,score,problems,value,lead,low,high,"
        "low over functions,high over functions\n"
        "all,2,plus,far,T51,9,0.5,0.3,0.2,0.4,0.1,0.5\n"
        "all,3,plus,far,T51,9,0.5,0.3,0.2,0.4,-0.1,0.7\n"
        "all,3,plus,near,T51,8,0.5,0.1,0.08,0.12,0.05,0.15\n"
        "all,5,plus,far,T51,9,0.5,0.3,0.2,0.4,0.1,0.5\n"
        "all,5,plus,near,T51,8,0.5,-0.1,-0.12,-0.08,-0.15,-0.05\n"
        "rugged,5,plus,far,T51,2,0.1,-0.4,-0.5,-0.3,-0.6,-0.2\n"
    )
    page = "Before.\n\n<!-- table: standing a T51 -->\n| stale |\n|---|\n\nAfter.\n"
    assert filled(page, tmp_path).replace("\N{MINUS SIGN}", "-").splitlines()[3:] == [
        "| n | Score | Problems | `plus` | Rival | Lead | Place |",
        "|---|---|---|---|---|---|---|",
        "| 2 | T51 | 9 | 0.500 | 0.200, `far` | +0.300 (+0.100 to +0.500) | first |",
        "| 3 | T51 | 9 | 0.500 | 0.200, `far` | +0.300 (-0.100 to +0.700) | cannot tell |",
        "| 5 | T51 | 8 | 0.500 | 0.600, `near` | -0.100 (-0.150 to -0.050) | behind |",
        "",
        "After.",
    ]


def test_a_solver_with_fewer_runs_is_not_ranked_among_the_others(tmp_path):
    (tmp_path / "a.csv").write_text(
        "dim,solver,runs,T51,compared on\n2,plus,9,0.6,common runs\n5,plus,9,0.5,common runs\n"
        "2,plus,3,0.9,the runs of slow\n2,slow,3,0.7,the runs of slow\n"
    )
    assert filled("<!-- table: grid a plus T51 -->\n", tmp_path).endswith("| 0.60 | 0.50 |\n")
    assert "slow" not in filled("<!-- table: scores a T51 -->\n", tmp_path)
    with pytest.raises(ValueError, match="slow lacks some of the common runs"):
        filled("<!-- table: grid a plus,slow T51 -->\n", tmp_path)


def test_a_table_that_has_lost_its_rows_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(
        "group,dim,solver,rival,score,problems,value,lead,low,high\n"
        "all,5,plus,far,T51,9,0.5,0.3,0.2,0.4\n"
    )
    with pytest.raises(ValueError, match="'behind a T51' has no rows"):
        filled("<!-- table: behind a T51 -->\n| stale |\n", tmp_path)
