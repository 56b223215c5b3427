"""The page in Chromium, alone in a folder and with the network off."""

import itertools
import shutil
from urllib.parse import urlencode

import numpy as np
import pytest
from helpers import OWN_SUITE, PUBLISHED

from trego.analysis import load
from trego.experiments import run_suite

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs Chromium"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
NAME = "</script><img src=x onerror=alert(1)> =1+1"
FUNCTIONS = [1, 2, 8, 21]
TABLE = """table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"""
LINES = """() => Chart.getChart(document.querySelector("canvas")).data.datasets
    .filter(line => !line.isBand)
    .map(line => [line.label, line.borderColor, line.borderWidth, line.data])"""


def alone(results, folder, **options):
    return shutil.copy(results.report(folder / "report", **options), folder / "mailed.html")


@pytest.fixture(scope="module")
def bbob(tmp_path_factory):
    def walk(objective, bounds, budget, seed):
        for x in np.random.default_rng(seed).uniform(*bounds.T, (budget - 1, len(bounds))):
            objective.log(sigma=x[0], phase="<b>late" if objective.remaining < 9 else "early")
            objective(x)
        raise RuntimeError("<i>on purpose")

    folder = tmp_path_factory.mktemp("bbob")
    with pytest.raises(RuntimeError):
        given = {"dimensions": [2, 5], "functions": FUNCTIONS, "instances": "1-5,71", "budget": 20}
        run_suite(solvers={NAME: walk}, out=folder / "run", **given)
    results = load(folder / "run", against="modern:plus,cobyqa,optuna-gp")
    return results, alone(results, folder)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser):
    faults, contexts = [], []

    def open_page(path, address="", width=1200, has_scripts=True):
        size = {"width": width, "height": 800}
        contexts.append(
            browser.new_context(offline=True, viewport=size, java_script_enabled=has_scripts)
        )
        page = contexts[-1].new_page()
        for event in ("pageerror", "dialog", "requestfailed"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda r: r.url.startswith((path.as_uri(), "data:")) or faults.append(r))
        page.goto(path.as_uri() + address)
        return settled(page) if has_scripts else page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def settled(page):
    page.wait_for_function("document.body.dataset.shown === location.hash")
    return page


def go(page, **keys):
    page.evaluate("hash => { location.hash = hash }", urlencode(keys, doseq=True))
    return settled(page)


def table_of(page, place=0):
    head, *rows = page.locator("#view table").nth(place).evaluate(TABLE)
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_the_first_screen_has_the_answer_and_a_large_plot(bbob, visit):
    page = visit(bbob[1])
    assert f"in 5-D, {NAME} scores" in page.locator(".answer").inner_text()
    box = page.locator("canvas").bounding_box()
    assert box["width"] > 1000 and box["height"] > 400 and box["y"] + box["height"] < 800
    widths = {label: width for label, _, width, _ in page.evaluate(LINES) if label != "best09"}
    assert widths.pop(NAME) > 2 * max(widths.values())
    page.mouse.move(box["x"] + 600, box["y"] + 200)
    page.wait_for_function(
        "Chart.getChart(document.querySelector('canvas')).tooltip.body?.length > 2"
    )


def test_the_numbers_are_those_of_select(bbob, visit):
    results, page = bbob[0], visit(bbob[1])
    sets = [NAME, "plus"], ["plus", "optuna-gp"], [NAME, "cobyqa", "plus", "optuna-gp"]
    for solvers, dim, group, budget in itertools.product(
        sets, (2, 5), ("all", "separable"), (5, 20)
    ):
        go(page, solver=solvers, dim=dim, group=group, budget=budget)
        few = results.select(solvers, group, dim, budget=budget)
        scores = few.scores().drop_duplicates("solver").set_index("solver")
        curves = {label: points[-1] for label, _, _, points in page.evaluate(LINES)}
        rows = table_of(page)
        assert {row["solver"] for row in rows} == set(solvers) == set(curves)
        for row in rows:
            own = scores.loc[name := row.pop("solver")]
            if scores["runs"][solvers].nunique() > 1 or "compared on" in few.scores():
                own = few.scores().sort_values("runs")
                own = own[own["solver"].str.split(" (on ", regex=False).str[0] == name].iloc[0]
            assert int(row.pop("failed runs", 0) or 0) == own["failed"]
            assert set(row) == {
                c.removesuffix(" low") for c in own.dropna().index if c.endswith(" low")
            }
            for score, text in row.items():
                assert text == "{:.3f} {:.3f} to {:.3f}".format(
                    *own[[score, f"{score} low", f"{score} high"]]
                )
            assert curves[name] == {"x": budget, "y": round(own[f"T51({budget})"], 3)}


def test_clicks_lead_from_a_score_to_a_run_and_the_address_keeps_it(bbob, visit):
    results, page = bbob[0], visit(bbob[1])
    colours = {label: colour for label, colour, *_ in page.evaluate(LINES)}
    page.select_option("[name=dim]", "2")
    settled(page).locator("#view tr.focus a").first.click()  # P(5)
    shown = {row["function"].split()[0]: row[NAME] for row in table_of(settled(page))}
    scores = results.scores("function").query("dim == 2 and solver == @NAME and runs == 6")
    assert shown == {
        f"f{f}": f"{score:.3f}" for f, score in zip(scores["function"], scores["P(5)"], strict=True)
    }
    page.get_by_role("link", name="f8 Rosenbrock").click()
    assert all(colours[label] == colour for label, colour, *_ in settled(page).evaluate(LINES))
    page.locator("#view table").last.get_by_role("link", name="2", exact=True).first.click()
    again = visit(bbob[1], settled(page).evaluate("location.hash"))
    steps = results.select(NAME, 8, 2, 2).trajectories()
    points = again.evaluate(LINES)[0][3][: len(steps)]
    np.testing.assert_allclose(
        [[p["x"], p["y"]] for p in points], steps[["evaluations", "best"]], 1e-3
    )
    assert "RuntimeError: <i>on purpose" in again.locator("pre").inner_text()
    assert [row["phase"] for row in table_of(again)] == ["early", "<b>late"]
    assert again.locator("canvas").count() == 2
    page.go_back()
    assert "The median" in settled(page).locator("#view").inner_text()


def test_all_works_by_keyboard_and_any_table_sorts(bbob, visit):
    page = visit(bbob[1])
    page.locator("[name=solver][value=plus]").press("Space")
    assert "plus" not in [row["solver"] for row in table_of(settled(page))]
    page.locator("canvas").press("ArrowLeft")
    assert page.evaluate("Chart.getChart(document.querySelector('canvas')).tooltip.body.length") > 1
    for _ in range(2):
        page.locator("#view").get_by_role("button", name="area", exact=True).press("Enter")
    areas = [float(row["area"].split()[0]) for row in table_of(page)]
    assert areas == sorted(areas) and len(set(areas)) > 1
    page.get_by_text("Best values", exact=True).press("Enter")
    table = page.locator("details[open] table")
    table.get_by_role("button", name="median").press("Enter")
    medians = [float(row[4]) for row in table.locator("tbody").first.evaluate(TABLE)]
    assert medians == sorted(medians, reverse=True) and len(set(medians)) > 1


@pytest.mark.parametrize(
    "address", ["", "#by=function", "#function=8", "#function=8&of=plus&run=9"]
)
def test_the_page_fits_a_narrow_window(address, bbob, visit):
    assert (
        visit(bbob[1], address, width=360).evaluate("document.documentElement.scrollWidth") <= 360
    )


def test_without_scripts_it_has_the_answer_a_figure_and_the_scores(bbob, visit):
    page = visit(bbob[1], has_scripts=False)
    assert (
        page.locator(".answer").is_visible()
        and page.locator("img").first.bounding_box()["width"] > 600
    )
    assert NAME in page.locator("table").first.inner_text()


@pytest.mark.parametrize("source", ["own", "constrained", "cutest"])
def test_every_view_of_other_suites(source, visit, tmp_path):
    if source == "own":
        results = load(
            run_suite(solvers="random", suite=OWN_SUITE, functions=2, out=tmp_path / "run")
        )
    else:
        results = load([PUBLISHED / f"data/{source}/{name}.tgz" for name in ("plus", "cobyqa")])
        results = results.select(functions="1-3", dimensions=2 if source == "constrained" else None)
    page = visit(alone(results, tmp_path))
    assert (
        "1 functions" not in page.inner_text("main")
        and not page.locator(".warning:visible").count()
    )
    for _ in range(3):
        assert all(any(row[column] for row in table_of(page)) for column in table_of(page)[0])
        page.locator("#view table a").first.click()
        settled(page)
    assert " reached " in page.locator("#view h3").inner_text() and page.evaluate(LINES)[0][3]


def test_a_verdict_leads_to_its_evidence(visit, tmp_path):
    archives = [PUBLISHED / f"data/ablation/{name}.tgz" for name in ("gl1-1", "locGP", "ego")]
    page = visit(alone(load(archives, paper=True).select(dimensions=5), tmp_path))
    assert "statements are reproduced" in page.locator(".answer:visible").inner_text()
    box = page.locator("img:visible").first.bounding_box()
    assert box["width"] > 1100 and box["y"] < 300
    page.locator("#verdict tr", has_text="5a").first.get_by_role("link").click()
    assert "Statement 5a" in settled(page).locator("#evidence").inner_text()
    assert {row["solver"] for row in table_of(page)} == {"gl1-1", "locGP"}
