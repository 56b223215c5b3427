"""The manifest of a run folder or a published archive, which says what its runs are."""

import json
import re
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from .._base.files import DamagedFileError, NewerFileError, require_known_format
from . import migrations
from .run import Environment, Fingerprint, JobSpec, Options, ProblemId, Protocol, SolverSpec
from .suite import SuiteSpec

FORMAT = 4  # of the manifest and of the runs' files


class Selection(Struct, frozen=True):
    """The problems that have any of these dimensions, functions and instances."""

    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    instances: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.dimensions) * len(self.functions) * len(self.instances)


def problems_in(parts: Iterable[Selection]) -> set[ProblemId]:
    return {ProblemId(*p) for n in parts for p in product(n.dimensions, n.functions, n.instances)}


class Summary(Struct, kw_only=True):
    """What a solver's runs held when a command last ended, and COCO's logs cannot say.

    Attributes:
        runs: The number of runs, with the failed ones and without the `published_runs`.
        cpu_seconds: The sum over the runs in each dimension.
        sources: For the roles "suite" and "solver", the digests that each file has had.
        rounds: For each batched run, its `ProblemId`, and then pairs of a size and how many rounds
            in a row had it.
        returned_gaps: For each run on a noisy suite, its `ProblemId` and its `returned_gap`.
        failed_calls: For each run that has any, its `ProblemId` and their number.
        start_values: For each listed problem, the `start_value` of its first run.
        start_ranges: For each listed problem, the least and the greatest `start_value`.
    """

    runs: int = 0
    published_runs: int = 0
    failed: list[ProblemId] = []
    cpu_seconds: dict[int, float] = {}
    notes: list[str] = []
    environments: list[Environment] = []
    sources: dict[str, dict[str, list[str]]] = {}
    rounds: list[list[int]] = []
    returned_gaps: list[tuple[int, int, int, float]] = []
    failed_calls: list[tuple[int, int, int, int]] = []
    saw_residuals: bool = False
    start_values: dict[int, float] = {}
    start_ranges: dict[int, tuple[float, float]] = {}

    def starts(self, function: int) -> tuple[float, ...]:
        """Return the known values at a listed problem's start. Format 2 has only the first."""
        if function not in self.start_values:
            return ()
        return self.start_ranges.get(function, (self.start_values[function],))


class SolverEntry(Summary, kw_only=True):
    """What a manifest says of one solver.

    Attributes:
        folder: The name under which its runs and logs are stored.
        published: The problems for which the logs of a published archive stand in, until they run.
        source_sha256: Before format 4, the digests that the user's file or callable has had.
        family: Its name without its batch size, which the same solver has at every size.
        sweep: The name of the sweep that it is a part of.
        swept: Its value of each swept option.
    """

    folder: Annotated[str, Meta(pattern=r"^\w[\w.+-]*$")]
    definition: SolverSpec
    revision: int = 1
    fingerprint: Fingerprint = Fingerprint()
    requested: list[Selection] = []
    published: list[Selection] = []
    source_sha256: list[str] = []
    family: str = ""
    sweep: str = ""
    swept: Options = {}

    def has_made(self, job: JobSpec) -> bool:
        return job.revision == self.revision and job.solver_fingerprint.matches(self.fingerprint)


class Manifest(Struct, kw_only=True):
    format: int = FORMAT  # as it was read; a manifest is always written in the newest
    study: str
    protocol: Protocol
    solvers: dict[str, SolverEntry] = {}  # by name
    environments: list[Environment] = []
    source_sha256: list[str] = []  # before format 4, the digests that the user's suite has had
    reran: dict[str, int] = {}  # for each name given to --rerun, the last folder that it rules out
    suite: SuiteSpec

    @classmethod
    def parse(cls, content: bytes, place: Path) -> "Manifest":
        """Read a manifest of any format, or raise DamagedFileError or NewerFileError."""
        try:
            stored = json.loads(content)
            require_known_format(place, stored["format"], FORMAT)
            if stored["format"] < 4:
                migrations.upgrade_manifest(stored)
            return msgspec.convert(stored, cls, str_keys=True)
        except NewerFileError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise DamagedFileError(f"{place} is damaged or is not ours ({cause})") from None

    def encoded(self) -> bytes:
        stored = msgspec.to_builtins(msgspec.structs.replace(self, format=FORMAT))
        text = json.dumps(stored, indent=1) + "\n"
        # Each list of numbers goes on one line.
        return re.sub(r"\[\n[-+\de\s,.]+\]", lambda m: json.dumps(json.loads(m[0])), text).encode()
