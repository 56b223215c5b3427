"""How a built-in study appears in a report, from configs/figures/layouts.toml."""

from functools import cache
from importlib import resources
from typing import TypedDict

import msgspec
from msgspec import Struct
from msgspec.structs import replace


class PanelKeys(TypedDict, total=False):
    dimension: int
    group: str
    targets: str
    solvers: list[str]


class FigureLayout(Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    caption: str
    rows: list[PanelKeys]
    columns: list[PanelKeys]
    title: str = ""
    published: tuple[str, ...] = ()  # curves that are read from published figures
    headline: bool = False  # if so, it is the same under both rules, and needs all those curves


class Layout(Struct, frozen=True, forbid_unknown_fields=True):
    """A study's title, its figures and the other solvers that it is compared with.

    Attributes:
        suite: The study's own suite. On any other suite, only `leaders` applies.
        leaders: Solvers that are compared with each of the others.
        rule: The name of the study's rule, for the headings of figures.
        repeats: A study that this one runs again under another rule. That study lends its
            figures, and its solvers named in `borrows`, which do not depend on the rule.
        suffix: The ending of the names of this study's solvers and figures.
        archive: Whether the solvers of COCO's archive join the study.
        also_against: A study whose solvers compete for the lead.
        details: Whether the study gets figures by group and by function even in a report of
            several studies.
    """

    title: str = ""
    summary: str = ""
    suite: str = "bbob"
    leaders: tuple[str, ...] = ()
    figures: tuple[FigureLayout, ...] = ()
    rule: str = ""
    repeats: str = ""
    borrows: tuple[str, ...] = ()
    suffix: str = ""
    archive: bool = False
    also_against: str = ""
    details: bool = True


PLAIN = Layout()


@cache
def layouts() -> dict[str, Layout]:
    """Return the layout of each built-in study, in the order of a report's sections."""
    content = resources.files("trego.configs").joinpath("figures", "layouts.toml").read_bytes()
    found = msgspec.toml.decode(content, type=dict[str, Layout])
    for study, layout in found.items():
        if layout.repeats:
            lent = tuple(figure for figure in found[layout.repeats].figures if not figure.headline)
            found[study] = replace(layout, figures=lent)
    return found
