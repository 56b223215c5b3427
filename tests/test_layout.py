"""Which part may import which."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from helpers import ROOT

# From the top down: a part uses only those after it.
LAYERS = {
    "trego": "optuna _sampling _interface _loop _variants _merit _search _problem "
    "_models _gp _settings _evaluators _records _base",
    "experiments": "_bench _minimize _cli _interface _running _storage _studies _solvers "
    "_suites _users_code _catalogue _errors",
    "analysis": "_cli _results _render _views _drawing _scoring _importers _data _errors",
}


def package_of(path):
    return ".".join(dict.fromkeys(["trego", *path.relative_to(ROOT).parent.parts]))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_a_part_imports_only_from_those_below_it(folder):
    order, prefix = LAYERS[folder].split(), package_of(ROOT / folder / "x") + "."
    for path in set((ROOT / folder).rglob("*.py")) - {ROOT / folder / "__init__.py"}:
        own = path.relative_to(ROOT / folder).parts[0].removesuffix(".py")
        used = {
            n.removeprefix(prefix).split(".")[0] for n in imports_of(path) if n.startswith(prefix)
        }
        assert used <= set(order[order.index(own) :]), path


def test_the_harness_reaches_into_the_optimizer_in_few_places():
    paths, shared = (
        (ROOT / "experiments").rglob("*.py"),
        ("trego._records", "trego._base", "trego._evaluators"),
    )
    own = {p: [n for n in imports_of(p) if not n.startswith(shared)] for p in paths}
    reaching = {p.stem for p in own if any(name.startswith("trego._") for name in own[p])}
    assert reaching == {"problem", "solver", "turbo", "plus_sum", "plus_without", "variant"}


def test_the_analysis_takes_only_records_from_the_other_packages():
    allowed = ("trego.analysis.", "trego._records.", "trego._base.", "trego._evaluators.")
    for path in (ROOT / "analysis").rglob("*.py"):
        names = [name for name in imports_of(path) if name.partition(".")[0] == "trego"]
        assert all(name.startswith(allowed) for name in names), path


def test_the_runner_plans_a_study_without_loading_numba():
    code = (
        "import sys; from trego.experiments._cli import main;"
        "sys.exit(main(['--variant=plus', '--dry-run']) or 'numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_the_records_load_nothing_heavy():
    code = (
        "import sys, trego._records.store, trego._evaluators.evaluator;"
        "sys.exit(len({'numba', 'scipy', 'pandas', 'matplotlib', 'cocoex'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
