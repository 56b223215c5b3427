"""Long-lived child processes, so that a solver's crash or hang costs one job and no more.

joblib's workers, threads here or Dask workers elsewhere, each borrow one to run a job.
"""

import math
import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from .._errors import UsageError
from .._users_code.modules import SCRATCH_VARIABLE
from .trail import Trail, read_trail

T = TypeVar("T")

ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS",
    ],
    "1",
)  # fmt: skip
_SIZE_BYTES = 8  # each reply starts with its size
_LONGEST_POLL_SECONDS = 3600
_TRAIL = "trail"


class SandboxError(Exception):
    def __init__(self, reason: str, details: str = "", trail: bytes = b"") -> None:
        super().__init__(reason)
        self.details, self.trail = details, trail


class Sandbox:
    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="trego-")  # a killed process cannot tidy up
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as sandbox; sandbox.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD, SCRATCH_VARIABLE: self._scratch},
            process_group=0,  # one kill then reaches whatever a solver started
        )
        # The watchdog kills the group when its input closes, as it does even if we die by kill -9.
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -9 0"],
            stdin=subprocess.PIPE,
            process_group=self._process.pid,
        )
        assert self._process.stdout
        self._poll = select.poll()
        self._poll.register(self._process.stdout, select.POLLIN)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float | None = None) -> T:
        """Call the function in the child process, and return its value.

        If the function crashes or runs late, return the last value that it passed to `offer`. Raise
        SandboxError if it offered none, or if it raised an exception.
        """
        assert self._process.stdin
        deadline = last_chance = time.monotonic() + (timeout or math.inf)
        offered: list[T] = []
        try:
            self._process.stdin.write(pickle.dumps((function, arguments)))
            self._process.stdin.flush()
            while (reply := self._receive(deadline))[0] == "offer":
                offered, deadline = [reply[1]], min(time.monotonic() + reply[2], last_chance)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
            self.kill()
            trail = read_trail(Path(self._scratch, _TRAIL))
            self.close()
            if offered:
                return offered[0]
            is_late = isinstance(error, TimeoutError)
            reason = f"timed out after {timeout:g} s" if is_late else self._cause_of_death()
            raise SandboxError(reason, trail=trail) from None
        if reply[0] == "error":
            raise SandboxError(*reply[1:])
        return cast(T, reply[1])

    def _receive(self, deadline: float) -> Any:
        size = int.from_bytes(self._read(_SIZE_BYTES, deadline))
        return pickle.loads(self._read(size, math.inf))

    def _read(self, size: int, deadline: float) -> bytes:
        assert self._process.stdout
        content, pipe = bytearray(), self._process.stdout.fileno()
        while deadline < math.inf and not self._poll.poll(
            1e3 * min(max(deadline - time.monotonic(), 0), _LONGEST_POLL_SECONDS)
        ):
            if time.monotonic() >= deadline:
                raise TimeoutError
        while len(content) < size:
            if not (chunk := os.read(pipe, size - len(content))):
                raise EOFError
            content += chunk
        return bytes(content)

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
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _cause_of_death(self) -> str:
        status = self._process.returncode
        if status < 0:
            return f"the process crashed with {signal.Signals(-status).name}"
        return f"the process exited with status {status}"


class Pool:
    """Sandboxes made on demand, and reused while they live by borrowers with the same key."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: defaultdict[Hashable, list[Sandbox]] = defaultdict(list)
        self._busy: set[Sandbox] = set()
        self._closed = False

    @contextmanager
    def borrow(self, key: Hashable = ()) -> Iterator[Sandbox]:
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


_replies: list[IO[bytes]] = []  # in a sandbox, the pipe to its parent
_trails: list[Trail] = []


def offer(value: object, seconds: float) -> None:
    """Give the parent a value to use if the current call does not return within `seconds`.

    Outside a sandbox, this does nothing.
    """
    if _replies:
        _reply("offer", value, seconds)


def leave(content: bytes) -> None:
    """Append to the trail, which the parent gets with the SandboxError if the current call fails.

    Outside a sandbox, this does nothing.
    """
    if _trails:
        _trails[0].add(content)


def _reply(*message: object) -> None:
    content = pickle.dumps(message)
    _replies[0].write(len(content).to_bytes(_SIZE_BYTES) + content)
    _replies[0].flush()


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _replies.append(replies)
    _trails.append(trail := Trail(Path(os.environ[SCRATCH_VARIABLE], _TRAIL)))
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)  # what a solver prints must stay out of the replies
    sys.stdout = sys.stderr
    # A solver's forked workers would hold the pipe open, and hide a crash from the parent.
    os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno()))
    server = os.getpid()
    with suppress(BrokenPipeError):  # the parent is gone
        while requests.peek(1):
            function, arguments = pickle.load(requests)
            try:
                reply: tuple[object, ...] = "value", function(*arguments)
            except BaseException as error:
                kind = "" if isinstance(error, UsageError) else f"{type(error).__name__}: "
                reason = " ".join(f"{kind}{error}".split())
                reply = "error", reason, traceback.format_exc(), trail.content()
            if os.getpid() != server:  # a solver's fork, which must not take the next request
                os._exit(1)
            trail.clear()
            _reply(*reply)
