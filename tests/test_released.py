"""The code against samples/released-*.json, each recorded from the commit that it names."""

import json

import interface
import pytest
from helpers import PUBLISHED, ROOT, SAMPLES

from trego.experiments._studies.study_file import load_study

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(SAMPLES.glob("released-*"))}


def each(part):
    cases = {f"{r}-{k}": (k, v) for r in RELEASES for k, v in RELEASES[r][part].items()}
    return pytest.mark.parametrize(("name", "old"), cases.values(), ids=cases)


@each("signatures")
def test_a_function_takes_its_released_arguments(name, old):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]

    new = interface.signatures()[name]
    assert [parameter for parameter in old if parameter not in new] == []
    assert positional(new)[: len(positional(old))] == positional(old)
    assert all(default is not None for *_, default in (p for p in new if p not in old))


@each("flags")
def test_a_command_has_its_released_flags(name, old):
    assert set(old) <= set(interface.flags(name))


@each("studies")
def test_a_study_defines_its_solvers_as_the_folders_of_the_release_do(name, old):
    solvers = interface.solvers_of(load_study(name))
    assert {key: solvers[key] for key in old} == old


@pytest.mark.parametrize("release", RELEASES)
def test_the_makefile_has_its_released_targets(release):
    assert set(RELEASES[release]["make"]) <= set(interface.make_targets(ROOT))


@pytest.mark.parametrize("release", RELEASES)
def test_the_published_report_has_its_released_files_and_columns(release):
    for name, columns in RELEASES[release]["report"].items():
        assert (PUBLISHED / name).exists()
        if columns:
            header = (PUBLISHED / name).read_text("utf-8").splitlines()[0].split(",")
            assert header[: len(columns)] == columns
