"""The code against samples/released.json, which was recorded from commit 2ffe99e."""

import json

import interface
import pytest
from helpers import PUBLISHED, SAMPLES

from trego.experiments._studies.study_file import load_study

RELEASED = json.loads((SAMPLES / "released.json").read_text())


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_function_takes_its_released_arguments(name):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]

    old, new = RELEASED["signatures"][name], interface.signatures()[name]
    assert [parameter for parameter in old if parameter not in new] == []
    assert positional(new)[: len(positional(old))] == positional(old)
    assert all(default is not None for *_, default in (p for p in new if p not in old))


@pytest.mark.parametrize("package", RELEASED["flags"])
def test_a_command_has_its_released_flags(package):
    assert set(RELEASED["flags"][package]) <= set(interface.flags(package))


@pytest.mark.parametrize("name", RELEASED["studies"])
def test_a_study_defines_its_solvers_as_the_folders_of_the_release_do(name):
    solvers = interface.solvers_of(load_study(name))
    assert {key: solvers[key] for key in RELEASED["studies"][name]} == RELEASED["studies"][name]


def test_the_published_report_has_its_released_files_and_columns():
    for name, columns in RELEASED["report"].items():
        assert (PUBLISHED / name).exists()
        if columns:
            header = (PUBLISHED / name).read_text("utf-8").splitlines()[0].split(",")
            assert header[: len(columns)] == columns
