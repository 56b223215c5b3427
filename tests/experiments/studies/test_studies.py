import codecs
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SAMPLES, SOLVERS

from trego._records.manifest import Selection
from trego._records.run import Protocol
from trego.experiments._solvers.rival import Rival
from trego.experiments._solvers.rivals import bads
from trego.experiments._studies.study_file import load_study

STUDY = """# Étude
Solvers = ["GL1-4", " Random"]
DIMENSIONS = "2, 3, 5"
functions = "1 - 3, 8"
instances = [1, "71-72"]
budget = "10"
"""


@pytest.mark.parametrize(
    "content",
    [
        STUDY.encode(),
        codecs.BOM_UTF8 + STUDY.encode(),
        STUDY.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + STUDY.encode("utf-16-be"),
        STUDY.encode("utf-16-le"),
        STUDY.replace(" = ", "\xa0=\xa0").encode(),
        STUDY.replace("\n", "\r").encode("cp1252"),
    ],
)
def test_a_study_reads_the_same_however_it_was_saved(content, tmp_path):
    (tmp_path / "s.toml").write_bytes(content)
    study = load_study(str(tmp_path / "s.toml"))
    assert [entry.solver.name for entry in study.entries] == ["gl1-4", "random"]
    assert study.selection == Selection((2, 3, 5), (1, 2, 3, 8), (1, 71, 72))
    assert study.protocol.budget == 10


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"dimension = 5", "nearest: dimensions"),
        (b"budget = 1\nBudget = 2", "twice"),
        (b"suite = 'bbob-nosy'", "nearest: bbob-noisy"),
        (b"suite = 'bbob-noisy'\nfunctions = 1", "101-130"),
        (b"suite = 'bbob-mixint'\nbox = [0, 1]", "its own"),
        (b"stop_at_target = 3", "true or false"),
        (b"budget = " + b"[" * 5000 + b"]" * 5000, "nested"),
        (b"budget = " + b"[" * 200 + b"]" * 200, "nested"),
        (b"a = " + b"{a = " * 5000, "nested"),
        (b"a." * 400_000 + b"a = 1", "nested"),
        (b"budget = " + b"9" * 5000, "digits"),
        (b"instances = [0x" + b"f" * 5000 + b"]", "digits"),
        (b'budget = "' + b"9" * 5000 + b'"', "whole number"),
        (b'solvers = "ego"\ninstances = "' + b"1-100000," * 100_000 + b'"', "2,400,000 jobs"),
        (b'instances = "1' + b" " * 900_000 + b'x"', "instances must be"),
        (("a" + "\xa0" * 400_000).encode(), "s.toml"),
        (
            b"solvers = [" + b",".join(b'"gl1-%d"' % i for i in range(50_000)) + b"]",
            "1,000 solvers",
        ),
        (b"budget = 2.5", "whole number"),
        (b"format = 2", "newer"),
        (b"solvers = [", "s.toml"),
        (b"solvers = 3", "list of names"),
        (b'solver = ["ego"]', "under solvers"),
        (b"", "name a study"),
        (b'[solver.a]\nuse = "ego"\noptions = { bta = 1 }', "nearest: beta"),
        (b'[solver.a]\nuse = "ego"\noptions = { beta = 2 }', "beta must be"),
        (b'[solver.a]\nuse = "random"\noptions = { x = 2 }', "unexpected keyword"),
        (b'[solver.a]\nuses = "ego"', "nearest: use"),
        (b'[solver."\xe9"]\nuse = "ego"', "line 1 is not UTF-8"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_bad_study_gets_one_line(content, words, run_suite, tmp_path):
    (tmp_path / "s.toml").write_bytes(content)
    code, output = run_suite(tmp_path / "s.toml", "--out", tmp_path / "out")
    assert len(output) < 1000
    assert (code, output.count("\n")) == (2, 1)
    assert words in output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["ablaton"], "nearest: ablation"),
        (["--variant", "gl14"], "gl1-4"),
        (["--dim", "4"], "2, 3, 5, 10, 20, 40"),
        (["--functions", "25"], "1-24"),
        (["--functions", "3-1"], "1-24"),
        (["--instances", "0"], "1-100000"),
        (["--instances", "1-999999999"], "1-100000"),
        (["--instances", "1-100000"], "2,400,000 jobs"),
        (["--budget", "0"], "budget"),
        (["--budget", "2000", "--variant", "ego"], "at most 5000"),
        (["--seed", "-1"], "seed"),
        (["--jobs", "0"], "--jobs"),
        (["--shard", "3/2"], "from 1 to 2"),
        (["--timeout", "nan"], "--timeout"),
        (["--box", "1"], "LOW,HIGH"),
        (["--bugdet", "3"], "--budget"),
        (["--merge", "nowhere"], "--merge"),
        (["--solver", "absent.py:f"], "absent.py"),
        (["--solver", "absent.module:f"], "No module named"),
        (["--solver", f"{SOLVERS}:absent"], "unknown attribute of solvers.py"),
        (["--solver", "math:sqrt"], "(objective, bounds, budget, seed)"),
    ],
)
def test_a_bad_flag_gets_one_line(flags, words, run_suite, tmp_path):
    code, output = run_suite("--solver", "random", *flags, "--out", tmp_path / "out")
    assert (code, output.count("\n")) == (2, 1)
    assert words in output
    assert not (tmp_path / "out").exists()


def test_a_missing_package_is_named_with_its_install_command(run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(bads, "RIVAL", Rival(bads.bads, {"absent": "PyBADS"}))
    flags = "--solver", "bads", "--solver", "random", "--dry-run", "--out", tmp_path
    for more, expected in (((), 2), (("--skip-missing",), 0)):
        code, output = run_suite(*flags, *more)
        assert code == expected
        assert "pip install PyBADS" in output
    assert "360 to do" in output


def test_a_study_goes_on_without_a_rival_that_it_calls_optional(run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(bads, "RIVAL", Rival(bads.bads, {"absent": "PyBADS"}))
    (study := tmp_path / "study.toml").write_text('solvers = "random"\nsolver.bads.optional = true')
    code, output = run_suite(study, "--dry-run", "--out", tmp_path)
    assert (code, "left out, as bads needs" in output, "360 to do" in output) == (0, True, True)
    assert run_suite(study, "--solver", "bads", "--dry-run", "--out", tmp_path)[0] == 2


def test_the_defaults_are_the_papers_protocol(run_suite, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = run_suite("--variant", "gl1-4", "--dry-run")[1].splitlines()
    assert (lines[0], lines[-2]) == ("to do gl1-4 f1 i1 5-D", "to do gl1-4 f24 i80 5-D")
    assert lines[-1] == f"360 to do, 0 already done, in {tmp_path / 'results' / 'run'}"
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("name", "jobs"),
    [("Ablation", 12 * 720), ("comparison", 5 * 1080), ("modern", 7 * 1080 + 9 * 24)],
)
def test_the_main_studies_have_their_full_size_longest_jobs_first(name, jobs):
    dimensions = [job.problem.dimension for job in load_study(name).jobs()]
    assert len(dimensions) == jobs
    assert dimensions == sorted(dimensions, reverse=True)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda p: p.stem)
def test_every_built_in_study_has_usable_solvers(path):
    study = load_study(path.stem)
    study.check()
    for solver in (entry.solver for entry in study.entries if not entry.solver.missing_package()):
        solver.load()
    assert study.entries


def test_a_study_of_format_1_reads_whole():
    study = load_study(str(SAMPLES / "study-1.toml"))
    assert study.protocol == Protocol(budget=6, seed=3, box=(-5, 6))
    random, cautious = study.entries
    assert (random.solver.name, cautious.solver.spec.options["beta"]) == ("random", 0.8)
    assert [len(*study.problems(entry.limits)) for entry in study.entries] == [2, 1]


def test_numbers_may_come_as_a_shell_or_numpy_writes_them(run_suite, tmp_path):
    flags = "--budget", "010", "--shard", "01/02", "--timeout", ".5", "--box=-5.,+6", "--seed", " 7"
    assert "180 to do" in run_suite("--solver", "random", *flags, "--dry-run", "--out", tmp_path)[1]
    given = {"budget": np.int64(3), "instances": range(2, 4), "stop_at_target": np.True_}
    study = load_study("demo").updated(given | {"box": (np.float32(0), 1)})
    assert study.protocol == Protocol(budget=3, seed=0, box=(0, 1), stop_at_target=True)
    assert study.selection.instances == (2, 3)
