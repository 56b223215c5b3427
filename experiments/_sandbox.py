"""Long-lived child processes, so that a solver's crash or hang costs one job and no more.

joblib's workers, threads here or Dask workers elsewhere, each borrow one to run a job.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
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
            start_new_session=True,  # one kill then reaches whatever a solver started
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
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert stream
                stream.close()

    def _cause_of_death(self) -> str:
        status = self._process.returncode
        if status < 0:
            return f"the process crashed with {signal.Signals(-status).name}"
        return f"the process exited with status {status}"


class Pool:
    """Sandboxes made on demand and reused while they live."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Sandbox] = []
        self._busy: set[Sandbox] = set()
        self._closed = False

    @contextmanager
    def borrow(self) -> Iterator[Sandbox]:
        with self._lock:
            if self._closed:
                raise SandboxError("the study was stopped")
            sandbox = self._idle.pop() if self._idle else Sandbox()
            self._busy.add(sandbox)
        try:
            yield sandbox
        finally:
            with self._lock:
                self._busy.remove(sandbox)
                if sandbox.alive and not self._closed:
                    self._idle.append(sandbox)
                else:
                    sandbox.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for sandbox in self._busy:
                sandbox.kill()
            while self._idle:
                self._idle.pop().close()


def _serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a solver prints must stay out of the replies
    sys.stdout = sys.stderr
    pending: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                pending.put(pickle.load(requests))
        finally:  # the parent is gone, perhaps in the middle of a job
            os.killpg(0, signal.SIGKILL)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = pending.get()
        try:
            reply = False, function(*arguments)
        except BaseException as error:
            reason = " ".join(f"{type(error).__name__}: {error}".split())
            reply = True, (reason, traceback.format_exc())
        replies.write(pickle.dumps(reply))
        replies.flush()


if __name__ == "__main__":
    _serve()
