"""A user's solver that is a program, with the files that its command names."""

import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trego._base.files import content_digest
from trego._base.fingerprint import digest_of
from trego._evaluators.program import path_in, program_of, words_of
from trego._records.run import Fingerprint

from .._errors import UsageError
from .sources import digest_of as digest_of_file

_SCRIPTS = (".r", ".py", ".js", ".mjs", ".jl", ".m", ".sh", ".pl", ".rb", ".lua", ".java", ".jar")
_MOST_SENT = 2**23  # bytes; larger files must be on the workers' disks


@dataclass(frozen=True)
class UsersProgram:
    words: tuple[str, ...]
    folder: Path  # it runs there
    fingerprint: Fingerprint
    digests: Mapping[Path, str] = field(compare=False)  # of the files that the words name
    sent: Mapping[Path, bytes] = field(compare=False, repr=False)  # for workers that lack them

    @classmethod
    def find(cls, command: Any, base: Path) -> "UsersProgram":
        try:
            words, base = words_of(command), base.absolute()
            program = program_of(words[0], base)
            named = [path_in(word, base) for word in words[1:]]
            paths = [] if Path(words[0]).name == words[0] else [program]
            paths += [path for path in named if path and path.is_file()]
            digests = {path: digest_of_file(path) for path in paths}
            near = [path for path in paths if path.is_relative_to(base) and ".." not in path.parts]
            is_small = sum(path.stat().st_size for path in near) <= _MOST_SENT
            sent = {path: path.read_bytes() for path in near if is_small}
            # A program on the PATH, such as an interpreter, is another file on each machine.
            text = digest_of(digests.values())[:16]
            holdings = digest_of([text, content_digest(program)])[:16]
        except (ValueError, OSError) as error:
            raise UsageError(str(error)) from None
        if named and not named[0] and words[1].lower().endswith(_SCRIPTS):
            raise UsageError(f"the script {base / words[1]} does not exist")
        mark = Fingerprint(text, holdings, digest_of([platform.node()])[:16])
        return cls((os.path.expanduser(words[0]), *words[1:]), base, mark, digests, sent)

    @property
    def name(self) -> str:
        """The stem of the script, or else of the program."""
        scripts = (word for word in self.words[1:] if word.lower().endswith(_SCRIPTS))
        return Path(next(scripts, self.words[0])).stem

    def working_folder(self, scratch: Path) -> Path:
        """Return the folder in which the words name the files that the fingerprint is of."""
        if not all(path.exists() for path in self.sent) or not self.folder.exists():
            for path, content in self.sent.items():
                copy = scratch / self.fingerprint.text / path.relative_to(self.folder)
                if not copy.exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    copy.write_bytes(content)
                    copy.chmod(0o700)
            return scratch / self.fingerprint.text if self.sent else scratch
        for path, digest in self.digests.items():
            if digest_of_file(path) != digest:
                raise RuntimeError(f"{path.name} was changed after this command began")
        return self.folder
