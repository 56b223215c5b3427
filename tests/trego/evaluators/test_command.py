"""A program as the function to minimize."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import is_running, wait_until
from hypothesis import given, settings
from hypothesis import strategies as st

import trego
from trego import Command
from trego._evaluators.number_text import as_text, numbers_in


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text, name="sim"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def awk(expression):
    return f"awk -v OFMT=%.17g -v a=$1 -v b=$2 'BEGIN {{ print {expression} }}'"


@settings(derandomize=True, database=None)
@given(st.lists(st.floats()))
def test_numbers_cross_without_loss(numbers):
    found = numbers_in(" ".join(map(as_text, numbers)))
    assert list(map(repr, found)) == list(map(repr, numbers))


@pytest.mark.parametrize(
    ("printed", "answer"),
    [
        (r"step 1\r\n 1.5D-03\r\n\r\n", 1.5e-3),
        (r"\357\273\2772", 2),
        (r"\377\n0.1234-100", 0.1234e-100),
        ("1.5,2.5; -3", (1.5, [2.5, -3])),
    ],
)
def test_the_last_line_has_the_numbers(printed, answer):
    assert Command([script(f"printf '{printed}'")])([0]) == answer


def test_each_value_is_one_argument_and_no_shell_sees_it():
    Path("my data.txt").write_text("7")
    Path("fine.msh").write_text("8")
    log = Path("log").absolute()
    sim = script(f'printf "%s\\n" "$@" > {log}; cat "${{7#*=}}" "$8"')
    words = ["{kind}", "-n={n}", "{rate}", "{rate:.1e}", "{{n}}", "", "--in=my data.txt", "{mesh}"]
    point = {"kind": "a b; touch c", "n": 3, "rate": 2.0, "mesh": "fine.msh"}
    assert Command([sim, *words])(point) == 78
    assert log.read_text().split("\n")[:6] == ["a b; touch c", "-n=3", "2", "2.0e+00", "{n}", ""]
    Command([sim, "{x}", "{x2}"])(np.array([0.1 + 0.2, 4]))
    assert log.read_text().split() == ["0.30000000000000004", "4", "4"]
    assert Command(["cat"])([0.5, 2]) == (0.5, [2])


def test_a_deck_keeps_its_bytes_and_the_users_files_stay_as_they_are():
    Path("decks").mkdir()
    Path("decks/in.txt").write_bytes(b"\xb5m {a}\r\n")
    Path("out.txt").write_text("mine")
    Path("model.lib").write_text("cost = 1")
    sim = script(
        'od -An -tx1 "$1" | tr -d " " >&2; cat model.lib > "$2"; sed "s/.*m/g =/" "$1" >> "$2"'
    )
    options = {"template": "decks/in.txt", "files": "model.lib", "output": "out.txt"}
    words = [sim, "decks/in.txt", "out.txt"]
    assert "b56d20350d0a" in Command(words, **options)({"a": 5}).reason
    assert Command(words, pattern=[r"cost = (\d)", r"(\S+)$"], **options)({"a": 5}) == (1, [5])
    assert Path("out.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("echo 1; echo no licence >&2; exit 3", {}, "status 3. Its last lines: no licence"),
        ("kill -SEGV $$", {}, "crashed with SIGSEGV"),
        ("echo 1; echo done", {}, "gave 'done' where numbers were due"),
        ("echo 1,5", {}, "gave '1,5' where numbers were due"),
        ("", {}, "gave '' where"),
        ("echo nan", {}, "gave the value nan"),
        ("echo 1", {"output": "out"}, "did not write out"),
        ("echo 1", {"pattern": "f=(.)"}, "no line that matches f=(.)"),
    ],
)
def test_a_failed_call_says_why_and_keeps_its_folder(text, options, cause):
    answer = Command([script(f"touch trace\n{text}")], **options)([1])
    (trace,) = Path.cwd().glob("failed-calls/*/trace")
    assert math.isnan(answer) and cause in answer.reason and str(trace.parent) in answer.reason


def test_a_script_with_windows_line_ends_is_explained():
    Path(script("")).write_bytes(b"#!/bin/sh\r\necho 1\r\n")
    assert "its line ends" in Command(["./sim"])([1]).reason


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Command(["./absent"]), "absent does not exist"),
        (lambda: Command(["sim"]), r"write \./sim"),
        (lambda: Command(["./deck"]), "chmod"),
        (lambda: Command("./sim > out"), "no shell"),
        (lambda: Command([]), "must be a list"),
        (lambda: Command(["./sim", "{a"]), "plain brace"),
        (lambda: Command(["./sim"], timeout=0), "timeout must be"),
        (lambda: Command(["./sim"], output="../a"), "own folder"),
        (lambda: Command(["./sim"], pattern="cost"), "needs a group"),
        (lambda: Command(["./sim"], template="absent"), "template must name a file"),
        (lambda: trego.minimize(Command(["./sim", "{x3}"]), [(0, 1)] * 2), "variable 'x3'"),
        (lambda: trego.minimize(Command(["./sim", "{a:d}"]), {"a": (0, 1)}), "format"),
        (
            lambda: trego.minimize(Command(["./sim"], template="deck"), {"rate": (0, 1)}),
            r"deck has an unknown variable 'rat' \(nearest: rate",
        ),
    ],
)
def test_a_mistake_is_refused_before_any_call(call, cause, tmp_path):
    script(f"touch {tmp_path}/called")
    Path("deck").write_text("{rat}")
    with pytest.raises(ValueError, match=cause):
        call()
    assert not Path("called").exists()


def test_a_timeout_ends_all_that_the_program_started(tmp_path):
    sim = script(f"sleep 99 & a=$!; timeout 99 sleep 99 & echo $$ $a $! > {tmp_path}/pids; wait")
    assert "timed out after 1 s" in Command([sim], timeout=1)([1]).reason
    wait_until(lambda: not any(map(is_running, Path("pids").read_text().split())), 10)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_no_program_outlives_its_caller(sent, tmp_path):
    sim = script(f"sleep 99 & echo $$ $! > {tmp_path}/new; mv {tmp_path}/new {tmp_path}/pids; wait")
    code = (
        "import signal, trego; signal.signal(2, signal.default_int_handler);"
        f"trego.Command([{sim!r}])([1])"
    )
    with subprocess.Popen([sys.executable, "-c", code], env=os.environ | {"TMPDIR": "."}) as caller:
        wait_until(Path("pids").exists)
        caller.send_signal(sent)
    wait_until(lambda: not any(map(is_running, Path("pids").read_text().split())), 10)


def test_calls_at_once_do_not_clash_and_failures_are_in_the_result():
    check = f'[ $({awk("(a > 0.9)")}) = 0 ] || {{ echo "at $1" >&2; exit 1; }}'
    sim = script(f"{check}\n{awk('a * a + b, -b')} > f; sleep 0.02; cat f")
    options = {"outcome_constraints": 1, "checkpoint": "c.npz", "x0": [1, 1], "noisy": False}
    arguments = Command([sim, "{x}"]), [(-1, 1)] * 2, 16
    with ThreadPoolExecutor(4) as pool:
        result = trego.minimize(*arguments, workers=4, executor=pool, **options)
    a, b = result.xs.T
    np.testing.assert_allclose(result.fs, np.where(a > 0.9, np.nan, a * a + b), atol=1e-15)
    assert [*result.failures] == np.flatnonzero(a > 0.9).tolist()
    assert all(f"at {as_text(a[i])} " in reason for i, reason in result.failures.items())
    assert trego.minimize(*arguments, **options).failures == result.failures


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_run_stops_if_the_first_calls_all_fail_and_starts_afresh_once_mended(workers):
    def run():
        options = {"checkpoint": "c.npz", "workers": workers}
        return trego.minimize(Command(["./sim", "{x}"]), [(0, 1)] * 2, 9, **options)

    script("echo 1 2")
    with pytest.raises(RuntimeError, match=r"first 5 calls all failed.*2 numbers, and not 1"):
        run()
    script(awk("a + b"))
    result = run()
    np.testing.assert_allclose(result.fs, result.xs.sum(axis=1))
    script(awk("a + b + 1"))
    with pytest.raises(ValueError, match="another function"):
        run()
