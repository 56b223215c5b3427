"""Talk to a solver's program in lines, and notice when it is waiting for us in vain."""

import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from trego._evaluators.program import family_of

LOG = "program.log"  # in the job's scratch folder, so that it outlasts a timeout
LONGEST_LINE = 2**20
_LONGEST_LOG = 2**14
_GLANCE_SECONDS, _NOTICE_SECONDS = 0.5, 10.0
_GLANCES = 3  # at a program that is reading, before we believe that it has nothing to say
FLUSH = 'it must flush its output after each line "eval ..."'


class ProgramError(RuntimeError):
    """A solver's program broke the protocol."""


class Lines:
    """No pipe is ever waited on alone, so a full one cannot stall both sides."""

    def __init__(self, process: "subprocess.Popen[bytes]", log: Path) -> None:
        assert process.stdin and process.stdout and process.stderr
        self._process, self._input = process, process.stdin
        self._to, self._from = process.stdin.fileno(), process.stdout.fileno()
        self._open, self._poll = {self._from, process.stderr.fileno()}, select.poll()
        for descriptor in self._open:
            self._poll.register(descriptor, select.POLLIN)
        os.set_blocking(self._to, False)
        self._unsent, self._is_ending, self._is_full = bytearray(), False, False
        self._log, self._log_path = b"", log
        self._idle_glances, self._reading_glances, self._cpu = 0, 0, 0.0

    def send(self, text: str) -> None:
        if not self._input.closed:
            self._unsent += text.encode()
            self._write()

    def end_input(self) -> None:
        self._is_ending = True
        self.send("")

    def log(self, output: bytes) -> None:
        self._log = (self._log + output)[-_LONGEST_LOG:]
        with self._log_path.open("r+b") as stream:  # never empty, whenever the job is killed
            stream.write(self._log)

    def __iter__(self) -> Iterator[list[bytes]]:
        """Yield the lines of standard output as they come, until the program has ended."""
        rest, looked, ended = b"", time.monotonic(), 0.0
        while self._open:
            events = self._poll.poll(1e3 * _GLANCE_SECONDS)
            for descriptor, _ in events:
                if descriptor == self._to:
                    self._write()
                elif not (chunk := os.read(descriptor, 2**16)):
                    self._open.remove(descriptor)
                    self._poll.unregister(descriptor)
                elif descriptor != self._from:
                    self.log(chunk)
                else:
                    *lines, rest = (rest + chunk).split(b"\n")
                    if len(lines[0] if lines else rest) > LONGEST_LINE:
                        raise ProgramError("the program printed a line of more than 1 MB")
                    yield lines
            if events:
                self._idle_glances = self._reading_glances = 0
            if time.monotonic() - looked >= _GLANCE_SECONDS:
                if ended and (not events or time.monotonic() - ended > _NOTICE_SECONDS):
                    break  # its children hold the pipes open
                looked = time.monotonic()
                if self._process.poll() is not None:
                    ended = ended or looked
                elif not events and not self._input.closed:
                    self._glance(rest)
        yield [rest] if rest else []

    def _write(self) -> None:
        try:
            del self._unsent[: os.write(self._to, self._unsent) if self._unsent else 0]
        except BlockingIOError:
            pass
        except BrokenPipeError:  # how it ended will tell more
            self._unsent.clear()
        if self._is_full != bool(self._unsent):
            self._is_full = not self._is_full
            if self._is_full:
                self._poll.register(self._to, select.POLLOUT)
            else:
                self._poll.unregister(self._to)
        if self._is_ending and not self._unsent:
            self._input.close()

    def _glance(self, unfinished: bytes) -> None:
        """Look at a silent program. One that sleeps, or waits for another, may go on."""
        family, before, self._cpu = family_of(self._process), self._cpu, 0.0
        for member in family:
            with suppress(psutil.Error):
                self._cpu += sum(member.cpu_times()[:4])
        is_idle = abs(self._cpu - before) < 0.05 * _GLANCE_SECONDS
        is_reading = is_idle and any(self._is_read_by(member.pid) for member in family)
        self._idle_glances = self._idle_glances + 1 if is_idle else 0
        self._reading_glances = self._reading_glances + 1 if is_reading else 0
        if self._reading_glances >= _GLANCES:
            self.log(unfinished)
            raise ProgramError(f"the program waits for an answer, but has asked nothing; {FLUSH}")
        if self._idle_glances == _NOTICE_SECONDS / _GLANCE_SECONDS:
            notice = f"A solver's program has been idle for {_NOTICE_SECONDS:g} s"
            print(f"{notice}. If it waits for an answer, {FLUSH}.", file=sys.stderr)

    def _is_read_by(self, pid: int) -> bool:
        """Return whether a process's main thread is blocked on our pipe. Only Linux can tell."""
        with suppress(OSError, ValueError, IndexError):
            descriptor = int(Path(f"/proc/{pid}/syscall").read_text().split()[1], 16)
            is_ours = os.path.samestat(
                Path(f"/proc/{pid}/fd/{descriptor}").stat(), os.fstat(self._to)
            )
            return is_ours and "pipe_" in Path(f"/proc/{pid}/wchan").read_text()
        return False
