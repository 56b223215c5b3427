"""Write the reference of the public interface from its docstrings."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

_MODULES = ("trego", "trego.optuna", "trego.experiments", "trego.analysis")
_OPENING = """# Reference

This page lists every public function and class. `make reference` writes it from the docstrings, so
`help` shows the same text. For a gentler start, read [the guide](optimizer.md) or
[Benchmarking from Python](python.md).
"""
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.MULTILINE)
_LINE_LENGTH = 100


def public_objects() -> Iterator[tuple[str, Any]]:
    """Yield each public function, class and method with the name under which it is listed."""
    for module in map(import_module, _MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            if inspect.isclass(value) and module.__name__ != "trego.optuna":  # Optuna calls those
                yield from _members(name, value)
    yield from _members("results", import_module("trego.analysis._results").Results)


def page() -> str:
    text = "\n".join([_OPENING, *(_entry(name, value) for name, value in public_objects())])
    return text.replace("### `results.", "## The results of `load`\n\n### `results.", 1)


def arguments_of(value: Any) -> list[inspect.Parameter]:
    if not callable(value):
        return []
    return [each for each in inspect.signature(value).parameters.values() if each.name != "self"]


def _members(owner: str, kind: type) -> Iterator[tuple[str, Any]]:
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member) or isinstance(member, property | classmethod)
        if is_method and not name.startswith("_"):
            yield f"{owner}.{name}", getattr(kind, name)


def _entry(name: str, value: Any) -> str:
    summary, *sections = _SECTION.split(inspect.getdoc(value) or "")
    parts = [f"{'##' if name.startswith('trego.') else '###'} `{name}`"]
    if callable(value):
        parts.append(f"```text\n{_call(name.rpartition('.')[2], value)}\n```")
    parts.append(summary.strip())
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        parts.append(_section(title, textwrap.dedent(text).strip()))
    return "\n\n".join(parts) + "\n"


def _call(name: str, value: Any) -> str:
    """Return the signature without its types, which the text gives in words."""
    bare = [each.replace(annotation=each.empty) for each in arguments_of(value)]
    return textwrap.fill(f"{name}{inspect.Signature(bare)}", _LINE_LENGTH, subsequent_indent="    ")


def _section(title: str, text: str) -> str:
    if title == "Example":
        return f"```pycon\n{text}\n```"
    if title == "Returns":
        return f"**Returns.** {textwrap.dedent(text)}"
    entries = (" ".join(each.split()).partition(": ") for each in re.split(r"\n(?=\S)", text))
    listed = "\n".join(f"- `{name}`: {meaning}" for name, _, meaning in entries)
    return f"**Raises.**\n\n{listed}" if title == "Raises" else listed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.parse_args().path.write_text(page(), "utf-8")


if __name__ == "__main__":
    main()
