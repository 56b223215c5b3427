"""Solvers and problems that are programs."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SAMPLES, SMALL, command, is_running, read_run, stored_runs, wait_until

import trego
from trego.analysis import load
from trego.experiments import Problem
from trego.experiments import run_suite as run_in_python
from trego.experiments._users_code.program import UsersProgram

EXAMPLES = ROOT / "docs" / "examples"
ONE = "--dim", 2, "--functions", 1, "--instances", 1, "--budget", 3, "--out", "out"
HEADER = 'while read -r line && [ -n "$line" ]; do echo "$line" >> header; done\n'
pytestmark = pytest.mark.usefixtures("kept_workers")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solver(text, name="solver.sh"):
    Path(name).write_text(HEADER + text)
    return "--solver", f"cmd:sh {name}"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


def only_run(folder="out"):
    return read_run(*stored_runs(Path(folder)))


@needs("cc")
def test_the_same_algorithm_in_c_and_in_python_gives_the_same_runs(run_suite):
    subprocess.run(["cc", "-ffp-contract=off", "-o", "my walk", EXAMPLES / "walk.c"], check=True)
    solvers = "--solver", "c=cmd:'./my walk'", "--solver", f"python={EXAMPLES}/walk.py:walk"
    assert run_suite(*solvers, *SMALL, "--budget", 40, "--out", "out")[0] == 0
    runs = list(map(read_run, stored_runs(Path("out"))))
    assert len(runs) == 8
    for c, python in zip(runs[:4], runs[4:], strict=True):
        assert (c.xs.tobytes(), c.fs.tobytes()) == (python.xs.tobytes(), python.fs.tobytes())


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(["node", "compass.js"], marks=needs("node")),
        pytest.param(["Rscript", "optim.R"], marks=[needs("Rscript"), pytest.mark.slow]),
    ],
    ids=lambda words: words[1],
)
def test_an_example_solves_the_sphere(words):
    table = {"command": [words[0], str(EXAMPLES / words[1])]}
    run_in_python(
        solvers={"a": table}, dimensions=2, functions=1, instances=1, budget=100, out="out"
    )
    assert len(only_run().fs) == 200 and load("out").runs()["best"][0] < 1e-3


def test_a_program_is_told_of_constraints_integers_noise_and_batches():
    def function(x):
        return (np.nan, [np.inf]) if x[1] == 3 else (x[0] / 3, [x[1]])

    text = """echo eval 0.5 1 1D-1 2.2; read -r a; read -r b; echo evaluating; echo eval 0 3
    read -r c; echo eval 0 0; read -r d; echo "$a,$b,$c,$d" > answers; echo eval 0 0
    read -r e || printf 'result 0.75 0'"""
    options = {"integrality": [0, 1], "noisy": True, "outcome_constraints": 1}
    problem = Problem("p", function, [(0, 1), (0, 4)], x0=[0.5, 1], **options)
    table = {"command": ["sh", "solver.sh"], "options": {"mode": "a b", "steps": [1, 0.5]}}
    solver(text)
    run_in_python(solvers={"a": table}, suite=[problem], instances=1, budget=2, batch=2, out="out")
    run = only_run()
    assert Path("header").read_text().splitlines() == [
        "dimension 2", "budget 4", f"seed {run.solver_seed}", "lower 0 0", "upper 1 4", "x0 0.5 1",
        "integrality 0 1", "categorical 0 0", "noisy 1", "outcome_constraints 1", "objectives 1",
        "batch 2", "mode a b", "steps 1 0.5",
    ]  # fmt: skip
    assert Path("answers").read_text() == f"{0.5 / 3} 1,{0.1 / 3} 2,NaN Infinity,0 0\n"
    assert (run.rounds, run.returned) == ((2, 1, 1), (0.75, 0))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kill -SEGV $$", "the program crashed with SIGSEGV"),
        ("sleep 99 & exit 4", "the program exited with status 4"),
        ("echo eval 1 x; sleep 99", "'eval 1 x', which has more than numbers"),
        ("echo eval 1 2 3 4; sleep 99", "a point needs 2 numbers, and the program gave 4"),
        ("tr -d '\\n' < /dev/zero", "a line of more than 1 MB"),
        ("yes last words", "timed out after 1 s"),
        ("sleep 99", "timed out after 1 s"),
    ],
)
def test_a_fault_fails_its_job_alone_which_keeps_its_evaluations(text, cause, run_suite):
    start = "echo $$ > pid; echo eval 0 0; read -r f; echo last words >&2; sleep 0.05\n"
    limit = ("--timeout", 1) if "timed" in cause else ()
    code, output = run_suite(*solver(start + text), "--solver", "random", *ONE, *limit)
    assert code == 1 and cause in output and "last words" in output
    with pytest.warns(UserWarning, match="failed in 1 run"):
        runs = load("out").runs().set_index("solver")
    assert runs["evaluations"].to_dict() == {"random": 6, "solver": 1}
    assert next(Path("out/failures").rglob("*.txt")).stat().st_size < 20_000
    wait_until(lambda: not is_running(int(Path("pid").read_text())), 10)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it is only a notice")
def test_a_program_that_forgot_to_flush_is_told_so_and_one_that_sleeps_goes_on(run_suite):
    Path("lazy.py").write_text(
        "import sys\nout = open(1, 'w')\nwhile input(): pass\nout.write('eval 0 0\\n')\ninput()"
    )
    sleeper = solver("a=$(sleep 3); echo eval 0 0; read -r f")
    code, output = run_suite("--solver", f"cmd:{sys.executable} lazy.py", *sleeper, *ONE)
    assert code == 1 and "lazy f1 i1 2-D: the program waits for an answer" in output
    assert "must flush" in output and len(only_run().fs) == 1


@pytest.mark.parametrize("text", ["yes eval 1 1", "yes eval 1 1 | head -9000; exit 1"])
def test_a_program_that_never_reads_spends_only_its_budget(text, run_suite):
    assert run_suite(*solver(text), *ONE, "--budget", 4000)[0] == 0
    assert len(only_run().fs) == 8000


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("cmd:./absent --a=1", "absent does not exist"),
        ("a=cmd:absent-program", "no program 'absent-program' on the PATH"),
        ("cmd:sh absent.R", "absent.R does not exist"),
        ("cmd:sh 'a", "cannot split"),
        ("cmd:", "must be a list"),
    ],
)
def test_a_missing_program_is_refused_before_any_job(given, cause, run_suite):
    code, output = run_suite("--solver", given, *ONE)
    assert code == 2 and cause in output and not Path("out").exists()


def test_a_changed_file_is_another_solver_and_a_moved_one_is_not(run_suite, monkeypatch):
    for x, jobs in ((1, 1), (2, 1), (1, 0)):
        assert f"{jobs} job" in run_suite(*solver(f"echo eval {x} 0; read -r f"), *ONE)[1]
        assert only_run().xs[0, 0] == x
    monkeypatch.chdir(shutil.copytree(".", "../moved-" + Path.cwd().name))
    assert "0 jobs to do" in run_suite("--solver", "cmd:sh solver.sh", *ONE)[1]


def test_the_files_travel_to_a_worker_that_lacks_them():
    Path("project/bin").mkdir(parents=True)
    shutil.copy(shutil.which("echo"), "project/bin/echo")
    program = UsersProgram.find("bin/echo a", Path("project"))
    shutil.rmtree("project")
    folder = program.working_folder(Path("scratch").absolute())
    assert subprocess.check_output(program.words, cwd=folder) == b"a\n"


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_no_program_outlives_the_command(sent):
    flags = solver("sleep 99 & echo $$ $! > new; mv new pids; wait")
    with subprocess.Popen(
        command("run-suite", *flags, *ONE),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        wait_until(Path("pids").exists)
        running.send_signal(sent)
    wait_until(lambda: not any(map(is_running, Path("pids").read_text().split())), 10)


@pytest.mark.slow
def test_shards_on_dask_merge(run_suite):
    distributed = pytest.importorskip("distributed")
    flags = *solver("echo eval 1 2; read -r f"), *SMALL
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        for k in (1, 2):
            where = "--scheduler", cluster.scheduler_address, "--shard", f"{k}/2", "--out", k
            assert run_suite(*flags, *where)[0] == 0
    assert "0 jobs to do, 4 already" in run_suite(*flags, "--merge", 1, 2, "--out", "all")[1]


@pytest.mark.slow
def test_a_study_file_has_programs_on_both_sides_and_sees_them_change(run_suite):
    study = shutil.copytree(
        SAMPLES, "study", ignore=lambda _, all: set(all) - {"study-1-programs.toml"}
    )
    solver("echo eval 2; read -r f", "study/centre.sh")
    for shift, jobs in ((0, 1), (0, 0), (1, 1)):
        Path("study/bowl.awk").write_text(f"{{ print $1 * $1 + {shift} }}")
        code, output = run_suite(f"{study}/study-1-programs.toml", "--out", "out")
        assert code == 0 and output.count(f"{jobs} job") == 2
        assert only_run().fs.tolist() == only_run("out/seed-1").fs.tolist() == [4 + shift]
    assert str(Path.cwd()) not in json.dumps(json.loads(Path("out/manifest.json").read_text()))


@pytest.mark.slow
def test_a_problem_whose_first_calls_all_fail_fails_its_job_and_can_be_mended():
    Path("sim.sh").write_text(f"cat {Path.cwd()}/licence")
    suite = [Problem("p", trego.Command(["sh", "sim.sh"]), [(0, 1)])]
    options = {"solvers": "random", "suite": suite, "instances": 1, "budget": 9, "out": "out"}
    with pytest.raises(RuntimeError, match=r"first 5 calls all failed.*licence: No such file"):
        run_in_python(**options)
    Path("licence").write_text("1")
    run_in_python(**options)
    assert only_run().fs.tolist() == [1] * 9
    Path("sim.sh").write_text("echo 2")
    run_in_python(**options)
    assert only_run().fs.tolist() == [2] * 9
