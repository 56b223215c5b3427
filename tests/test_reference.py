"""The docstrings of the public interface, and the page that is written from them."""

import doctest
import inspect
import re

import pytest
from helpers import ROOT

pytest.importorskip("optuna")

from tools.reference_page import arguments_of, page, public_objects

PUBLIC = dict(public_objects())
MAIN = ["trego.minimize", "trego.Optimizer", "trego.experiments.run_suite", "trego.analysis.load"]


def test_the_page_is_that_of_the_docstrings():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == page(), "run make reference"


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_mentions_every_argument(name):
    text = inspect.getdoc(PUBLIC[name])
    form = r"^    \**{}:" if name in MAIN else r"\b{}\b"
    names = [each.name for each in arguments_of(PUBLIC[name])]
    assert text and [n for n in names if not re.search(form.format(n), text, re.M)] == []


@pytest.mark.parametrize("name", [*MAIN, "trego.optuna.TregoSampler"])
def test_the_example_in_a_docstring_runs(name, tmp_path, monkeypatch, kept_workers):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
