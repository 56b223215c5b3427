"""A user's callable that no file need hold, such as a closure or a function of a notebook."""

import pickle
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trego._base.fingerprint import fingerprint
from trego._base.pickling import dumps

from .._errors import UsageError
from .fingerprints import of_pickle
from .reference import UsersCode


@dataclass(frozen=True, kw_only=True)
class PickledCode(UsersCode):
    payload: bytes = field(repr=False)
    meaning: str
    pickle_digest: str  # of its bytecode, by which journals and folders before format 4 know it
    search_path: tuple[str, ...]  # the caller's, where its modules are

    @classmethod
    def of(cls, thing: Any, target: str, what: str) -> "PickledCode":
        try:
            payload = dumps(thing)
        except Exception as error:
            raise UsageError(
                f"{what} cannot be sent to a worker, as it holds something that cannot be pickled "
                f"({type(error).__name__}: {error}); make that within the function"
            ) from None
        return cls(
            target=target,
            import_from=str(Path.cwd()),
            payload=payload,
            meaning=of_pickle(thing),
            pickle_digest=fingerprint(thing),
            search_path=tuple(str(Path(entry).absolute()) for entry in sys.path),
            package=str(getattr(getattr(thing, "func", thing), "__module__", "")).partition(".")[0],
        )

    @property
    def sha256(self) -> str:
        return self.pickle_digest

    @property
    def digest(self) -> str:
        return self.meaning

    def load(self, name: str | None = None) -> Any:
        """Unpickle a new copy, so that no job sees what another has left in a closure."""
        known = {str(Path(entry).absolute()) for entry in sys.path}
        sys.path[:0] = [entry for entry in self.search_path if entry not in known]
        with self.running():
            return pickle.loads(self.payload)

    def enter_folder(self) -> None:
        """Do nothing: a pickled callable has no folder, and uses the caller's search path."""
