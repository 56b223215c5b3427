from dataclasses import replace

import pytest

from trego.analysis._importers.shipped import read_shipped
from trego.analysis._render.formats import as_html
from trego.analysis._scoring.cautions import about_published_runs
from trego.analysis._scoring.verdicts import claim_table
from trego.analysis._views.claims import sentences


def paragraph(text):
    return as_html("notebook", warnings=[], sections=[("", [text])])


def note(text):
    return as_html("notebook", warnings=[text], sections=[])


def test_a_command_in_the_summary_becomes_code():
    (html,) = map(paragraph, sentences(claim_table({})))
    assert "<code>make bench</code>" in html
    assert "`" not in html


@pytest.mark.parametrize("element", [paragraph, note])
def test_a_solvers_name_beside_a_command_stays_text(element):
    data = replace(read_shipped("comparison")[0], name="`a` `<b>", published_runs=1)
    (html,) = map(element, about_published_runs([data]))
    assert "of `a` `&lt;b&gt; were" in html
    assert "<code>make bench RERUN=1</code>" in html
