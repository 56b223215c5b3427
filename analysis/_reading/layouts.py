"""How a built-in study appears in a report, from its file in configs/figures."""

import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Layout:
    """A study's title, its figures and the other solvers that it is compared with.

    Attributes:
        suite: The study's own suite. On any other suite, only `leaders` applies.
        leaders: Solvers that are compared with each of the others.
        position: The study's place among the sections of a report.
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
    leaders: Sequence[str] = ()
    position: int = sys.maxsize
    figures: Sequence[dict[str, Any]] = ()
    rule: str = ""
    repeats: str = ""
    borrows: Sequence[str] = ()
    suffix: str = ""
    archive: bool = False
    also_against: str = ""
    details: bool = True


@cache
def study_layout(study: str | None) -> Layout:
    """Return a built-in study's layout, or the default layout for any other study."""
    folder = Path(str(resources.files("trego.configs")), "figures")
    files = {path.stem: path for path in folder.glob("*.toml")}
    values = tomllib.loads(files[study].read_text("utf-8")) if study in files else {}
    figures = values.pop("figure", [])
    if "repeats" in values:
        figures = [f for f in study_layout(values["repeats"]).figures if not f.get("headline")]
    return Layout(**values, figures=figures)
