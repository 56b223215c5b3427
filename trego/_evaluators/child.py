"""A long-lived child process that calls functions, so that a crash or a hang costs one call.

The child, and every program that it starts, ends with its parent, even if that is killed.
"""

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import connection
from typing import Any, TypeVar, cast

from .._base.pickling import dumps

T = TypeVar("T")

SCRATCH_VARIABLE = "TREGO_SCRATCH"  # names the scratch folder, in an isolated child
_THREADED = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREADED} | {"VECLIB_MAXIMUM_THREADS": "1"}
_SERVE = f"import sys; sys.path[:0] = sys.argv[1:]; from {__name__} import serve; serve()"
_LONGEST_POLL_SECONDS = 3600


class ChildError(RuntimeError):
    """A call gave no value. If it raised, `details` is the traceback and `raised` the pickle."""

    def __init__(self, reason: str, details: str = "", raised: bytes = b"") -> None:
        super().__init__(reason)
        self.details, self.raised = details, raised


class Child:
    def __init__(self, *, isolated: bool = False) -> None:
        """Start a child with this process's thread settings, search path and output.

        An isolated child has one thread and Python's own search path, so that its results do not
        depend on the caller. It prints to standard error, and has a folder that `close` removes.
        """
        self.scratch = tempfile.mkdtemp(prefix="trego-") if isolated else ""
        self._deadline = self._limit = math.inf
        self._pipe, theirs = connection.Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _SERVE, *(() if isolated else sys.path)],
                stdin=_descriptor_of(theirs),
                stdout=2 if isolated else None,
                env=os.environ | ONE_THREAD | {SCRATCH_VARIABLE: self.scratch}
                if isolated
                else None,
                process_group=0,  # one kill then reaches whatever the child started
            )
        self._watchdog, self._killing = watchdog_of(self._process.pid), threading.Lock()

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        timeout: float | None = None,
        answer: Callable[[Any], object] = lambda question: None,
    ) -> T:
        """Call the function in the child and return its value, or raise ChildError.

        `answer` is called here with each question that the function gives to `ask_parent`.
        """
        self._deadline = self._limit = time.monotonic() + (timeout or math.inf)
        kind, content = self._exchange((function, arguments), timeout)
        while kind == "question":
            kind, content = self._exchange(answer(content), timeout)
        if kind == "error":
            raise ChildError(*content)
        return cast(T, content)

    def allow(self, seconds: float) -> None:
        """End the current call after this long, or at its timeout if that comes first."""
        self._deadline = min(time.monotonic() + seconds, self._limit)

    def kill(self) -> None:
        """End the child and its programs. Any thread may do so, and a call under way fails."""
        with self._killing:
            if self._watchdog.returncode is None:
                self._watchdog.communicate(b"\n")
            self._process.kill()  # it may have left its group
            self._process.wait()

    def close(self) -> None:
        self.kill()
        self._pipe.close()
        if self.scratch:
            shutil.rmtree(self.scratch, ignore_errors=True)

    def _exchange(self, message: object, timeout: float | None) -> Any:
        request = dumps(message)
        try:
            self._pipe.send_bytes(request)
            while True:
                left = max(self._deadline - time.monotonic(), 0)
                if self._pipe.poll(min(left, _LONGEST_POLL_SECONDS)):
                    return pickle.loads(self._pipe.recv_bytes())
                if not left:
                    break
        except (EOFError, OSError):
            self.kill()
            raise ChildError(f"the process {ending_of(self._process.returncode)}") from None
        self.kill()
        raise ChildError(f"timed out after {timeout:g} s" if timeout else "it ran out of time")


def ending_of(status: int) -> str:
    names = {-each.value: f"crashed with {each.name}" for each in signal.Signals}
    return names.get(status, f"exited with status {status}")


# The pipe is the child's standard input. The watchdog ends the child's programs when it gets a line
# or its input closes, as it does when we die. It is a process, as a thread may never get its turn.
if sys.platform == "win32":
    import msvcrt
    from multiprocessing import reduction

    def _descriptor_of(pipe: Any) -> int:
        return msvcrt.open_osfhandle(reduction.duplicate(pipe.fileno()), 0)

    def _pipe_of(descriptor: int) -> Any:
        return connection.PipeConnection(msvcrt.get_osfhandle(descriptor))

    def watchdog_of(pid: int) -> "subprocess.Popen[bytes]":
        line = f"set /p line= & taskkill /F /T /PID {pid} >NUL 2>&1"
        return subprocess.Popen(line, shell=True, stdin=subprocess.PIPE)
else:
    _descriptor_of, _pipe_of = connection.Connection.fileno, connection.Connection

    def watchdog_of(pid: int) -> "subprocess.Popen[bytes]":
        line = "read _; kill -9 0"
        return subprocess.Popen(line, shell=True, stdin=subprocess.PIPE, process_group=pid)


_parent: Any = None  # in a child, the pipe to its parent


def ask_parent(question: object) -> Any:
    """Return the caller's answer to a question. Outside a child, return None."""
    if _parent is None:
        return None
    _parent.send_bytes(dumps(("question", question)))
    return pickle.loads(_parent.recv_bytes())


def serve() -> None:
    global _parent
    _parent, server = _pipe_of(os.dup(0)), os.getpid()
    os.dup2(os.open(os.devnull, os.O_RDWR), 0)
    if sys.platform != "win32":  # a fork would hold the pipe open, and hide a crash
        os.register_at_fork(after_in_child=_parent.close)
    with suppress(EOFError, OSError):  # the parent is gone
        while True:
            reply = _reply_to(_parent.recv_bytes())
            if os.getpid() != server:  # a fork, which must not take the next request
                os._exit(1)
            _parent.send_bytes(reply)


def _reply_to(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return dumps(("value", function(*arguments)))
    except BaseException as error:
        reason, raised = " ".join(f"{type(error).__name__}: {error}".split()), b""
        with suppress(Exception):  # not every exception can be pickled
            raised = dumps(error)
        return pickle.dumps(("error", (reason, traceback.format_exc(), raised)))
