import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, nullcontext
from pathlib import Path

import pytest
from helpers import is_running, wait_until

from trego._evaluators.child import Child, ChildError, ask_parent
from trego._evaluators.evaluator import Children, InProcess


@pytest.fixture
def child():
    with closing(Child()) as started:
        yield started


@pytest.mark.parametrize("make", [lambda: nullcontext(InProcess()), lambda: closing(Children())])
def test_an_evaluator_gives_a_closures_value_or_its_own_exception(make):
    class OwnError(Exception):
        pass

    def halved(x):
        if x % 2:
            raise OwnError(x)
        return x // 2

    with make() as evaluator:
        even, odd, ended = (
            evaluator.submit(*call) for call in [(halved, 4), (halved, 3), (sys.exit, 1)]
        )
        assert (even.result(), type(odd.exception()), odd.exception().args) == (2, OwnError, (3,))
        assert isinstance(ended.exception(), SystemExit)


def test_an_exception_that_cannot_travel_is_still_named():
    def fail():
        raise KeyError(threading.Lock())

    with closing(Children()) as children, pytest.raises(ChildError, match="KeyError: <unlocked"):
        children.submit(fail).result()


def test_a_crash_costs_one_call_and_a_living_child_is_reused():
    with closing(Children()) as children:
        slow = children.submit(lambda: time.sleep(0.5) or os.getpid())
        crashed = children.submit(lambda: os.kill(os.getpid(), signal.SIGSEGV))
        assert "crashed with SIGSEGV" in str(crashed.exception())
        assert slow.result() == children.submit(os.getpid).result()


def test_closing_ends_the_calls_under_way():
    with closing(Children()) as children:
        future = children.submit(time.sleep, 1000)
    assert isinstance(future.exception(0), ChildError)


def test_a_late_call_is_ended_with_its_programs(child):
    program = child.call(lambda: subprocess.Popen(["sleep", "1000"]).pid)
    with pytest.raises(ChildError, match=r"timed out after 0\.1 s"):
        child.call(time.sleep, 1000, timeout=0.1)
    wait_until(lambda: not is_running(program), 10)


def test_a_function_may_ask_its_caller_who_may_then_hurry_it(child):
    assert child.call(lambda: ask_parent(3) + ask_parent(4), answer=lambda x: x * x) == 25
    with pytest.raises(ChildError, match="out of time"):
        child.call(lambda: ask_parent(0.1) or time.sleep(1000), answer=child.allow)


@pytest.mark.parametrize("isolated", [False, True])
def test_only_an_isolated_child_ignores_the_callers_settings(
    isolated, monkeypatch, tmp_path, capfd
):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Child(isolated=isolated)) as child:
        threads, path = child.call(lambda: print("hi") or (os.environ["OMP_NUM_THREADS"], sys.path))
    found = threads, str(tmp_path) in path, tuple(capfd.readouterr())
    assert found == (("1", False, ("", "hi\n")) if isolated else ("3", True, ("hi\n", "")))
    assert not (isolated and Path(child.scratch).exists())


def test_a_child_that_never_yields_dies_with_its_parent():
    code = """if True:
        import os
        from trego._evaluators.child import Child
        Child().call(lambda: print(os.getpid()) or sum(range(10**15)))
    """
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    wait_until(lambda: not is_running(pid), 10)
