"""Long-lived child processes, so that a solver's crash or hang costs one job and no more.

joblib's workers, threads here or Dask workers elsewhere, each borrow one to run a job.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

T = TypeVar("T")

ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS",
    ],
    "1",
)  # fmt: skip


class SandboxError(Exception):
    def __init__(self, reason: str, details: str = "") -> None:
        super().__init__(reason)
        self.details = details


class Sandbox:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD},
            process_group=0,  # one kill then reaches whatever a solver started
        )
        # It ends the group when its input closes, which is when we die, by kill -9 too.
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -9 0"],
            stdin=subprocess.PIPE,
            process_group=self._process.pid,
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float | None = None) -> T:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = threading.Timer(timeout or 0, expire)
        if timeout:
            timer.start()
        try:
            requests.write(pickle.dumps((function, arguments)))
            requests.flush()
            failed, answer = pickle.load(replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            reason = (
                f"timed out after {timeout:g} s" if expired.is_set() else self._cause_of_death()
            )
            raise SandboxError(reason) from None
        finally:
            timer.cancel()
            if timeout:
                timer.join()
        if failed:
            raise SandboxError(*answer)
        return cast(T, answer)

    def kill(self) -> None:
        if self._watchdog.returncode is None:  # until it is reaped, the group's id is still ours
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._watchdog.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._process.stdin, self._process.stdout, self._watchdog.stdin):
            with suppress(OSError):
                assert stream
                stream.close()

    def _cause_of_death(self) -> str:
        status = self._process.returncode
        if status < 0:
            return f"the process crashed with {signal.Signals(-status).name}"
        return f"the process exited with status {status}"


class Pool:
    """Sandboxes made on demand, and reused while they live by borrowers with the same key."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: defaultdict[str, list[Sandbox]] = defaultdict(list)
        self._busy: set[Sandbox] = set()
        self._closed = False

    @contextmanager
    def borrow(self, key: str = "") -> Iterator[Sandbox]:
        with self._lock:
            if self._closed:
                raise SandboxError("the study was stopped")
            sandbox = self._idle[key].pop() if self._idle[key] else Sandbox()
            self._busy.add(sandbox)
        try:
            yield sandbox
        finally:
            with self._lock:
                self._busy.remove(sandbox)
                if sandbox.alive and not self._closed:
                    self._idle[key].append(sandbox)
                else:
                    sandbox.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for sandbox in self._busy:
                sandbox.kill()
            for idle in self._idle.values():
                while idle:
                    idle.pop().close()


def _serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)  # what a solver prints must stay out of the replies
    sys.stdout = sys.stderr
    # A solver's forked workers would hold the pipe open, and hide a crash from the parent.
    os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno()))
    while requests.peek(1):
        function, arguments = pickle.load(requests)
        try:
            reply = False, function(*arguments)
        except BaseException as error:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
            reply = True, (reason, traceback.format_exc())
        replies.write(pickle.dumps(reply))
        replies.flush()


if __name__ == "__main__":
    with suppress(BrokenPipeError):  # the parent is gone
        _serve()
