"""A trail is the data that a call in a sandbox records as it goes. It survives a crash or a kill.

The trail is a memory-mapped file, so writing to it takes no system call.
"""

import mmap
import os
from contextlib import suppress
from pathlib import Path

_SIZE_BYTES = 8  # the file starts with the place where its content ends
_FIRST_ROOM = 2**16


class Trail:
    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        self._memory: mmap.mmap | bytearray = bytearray(_SIZE_BYTES)
        self.clear()

    def clear(self) -> None:
        self._end_at(_SIZE_BYTES)

    def add(self, content: bytes) -> None:
        end = self._end + len(content)
        if end > len(self._memory):
            self._grow(max(2 * end, _FIRST_ROOM))
        self._memory[self._end : end] = content
        self._end_at(end)

    def content(self) -> bytes:
        return bytes(self._memory[_SIZE_BYTES : self._end])

    def _end_at(self, end: int) -> None:
        self._end, self._memory[:_SIZE_BYTES] = end, end.to_bytes(_SIZE_BYTES)

    def _grow(self, room: int) -> None:
        """Enlarge the trail to `room` bytes.

        The file is written in full, since a mapped hole on a full disk would crash the process.
        """
        content = bytes(self._memory[: self._end]).ljust(room, b"\0")
        self._memory = bytearray(content)  # without the file, this still survives an exception
        with suppress(OSError):
            if os.pwrite(self._descriptor, content, 0) == room:
                self._memory = mmap.mmap(self._descriptor, room)


def read_trail(path: Path) -> bytes:
    """Return the trail of a process that has ended, or no bytes if its file cannot be read."""
    try:
        content = path.read_bytes()
    except OSError:
        return b""
    return content[_SIZE_BYTES : int.from_bytes(content[:_SIZE_BYTES])]
