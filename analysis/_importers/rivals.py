"""The rivals that `against` names: a published study, some of its solvers, or COCO's data."""

from collections.abc import Sequence
from dataclasses import replace

from trego._base.choices import unknown_name

from .._data.solver import SolverData
from .._errors import InputError
from .archive import fetch_entry
from .loading import Loader
from .shipped import read_shipped


def rivals_named(
    names: Sequence[str], suite: str, loader: Loader, mirror: str | None
) -> list[SolverData]:
    found: dict[tuple[str | None, str], SolverData] = {}
    for text in names:
        source, _, chosen = (part.strip() for part in text.partition(":"))
        if source.lower() == "coco":
            name, path = fetch_entry(suite, chosen, mirror)
            rivals = loader.entry_of_archive(name, path)
        else:
            rivals = _among(read_shipped(source), chosen) if chosen else read_shipped(source)
        found |= {(data.study, data.name): data for data in rivals}
    counts = [name for _, name in found]
    return [
        replace(data, name=f"{name} ({study})") if study and counts.count(name) > 1 else data
        for (study, name), data in found.items()
    ]


def _among(solvers: Sequence[SolverData], chosen: str) -> list[SolverData]:
    named = {data.name.lower(): data for data in solvers}
    wanted = [name.strip() for name in chosen.split(",") if name.strip()]
    if strangers := [name for name in wanted if name.lower() not in named]:
        what = f"solver of {solvers[0].study}"
        raise InputError(unknown_name(what, strangers[0], (data.name for data in solvers)))
    return [named[name.lower()] for name in wanted]
