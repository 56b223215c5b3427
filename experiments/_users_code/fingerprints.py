"""Digests of what a user's code does. Comments, layout and the project's place do not count."""

import ast
import dis
import linecache
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

from trego._base.fingerprint import OPAQUE, digest_of, parts_of, reachable
from trego._base.holdings import GENERATORS, held_by, is_the_users

_LOOKUPS = {"eval", "exec", "globals", "__import__", "import_module"}


def of_source(source: bytes) -> str:
    return _short(_tokens(ast.parse(source)))


def of_side_effects(source: bytes) -> str:
    """Digest those of a module's statements that may set something outside it, such as a seed."""
    lines = (each for each in ast.parse(source).body if isinstance(each, ast.Expr | ast.Assign))
    return _short(
        token
        for line in lines
        if not all(isinstance(name, ast.Name) for name in getattr(line, "targets", [None]))
        for token in _tokens(line)
    )


def of_pickle(thing: object) -> str:
    """Return a digest of what a pickle of the thing holds. What can be imported counts by name."""

    def parts(value: Any) -> Iterator[object]:
        return iter(()) if isinstance(value, GENERATORS) else _portable(value, parts_of)

    return _short(reachable(thing, parts))


def of_holdings(thing: object) -> str:
    """Return a digest of all the user's code and data that a thing reaches, or "" if unknown."""

    def parts(value: Any) -> Iterator[object]:
        if isinstance(value, ModuleType) and is_the_users(value.__name__):
            yield {name: own for name, own in vars(value).items() if not name.startswith("__")}
        elif isinstance(value, FunctionType) and not is_the_users(
            value.__globals__.get("__name__")
        ):
            yield from parts_of(value)
        elif isinstance(value, CodeType) and _reaches_unseen(value):
            yield OPAQUE
        else:
            yield from _portable(value, held_by)

    held = list(reachable(thing, parts))
    return "" if any(value is OPAQUE for value in held) else _short(iter(held))


def _portable(value: Any, parts: Any) -> Iterator[object]:
    if isinstance(value, CodeType) and (written := _as_written(value)):
        yield written  # bytecode would differ between versions of Python
    elif isinstance(value, PurePath):
        yield str(value)
    else:
        yield from parts(value)


def _short(values: Iterator[object]) -> str:
    """Digest some values. A path near the working folder moves with it, so it counts from there."""
    near = os.path.join(Path.cwd().parent, "")  # noqa: PTH118 (it adds the slash)
    placed = (
        os.path.relpath(v) if isinstance(v, str) and v.startswith(near) else v for v in values
    )
    return digest_of(placed)[:16]


def _reaches_unseen(code: CodeType) -> bool:
    """Return whether the code looks names up as it runs, or imports one of the user's modules."""
    imported = (each.argval for each in dis.get_instructions(code) if each.opname == "IMPORT_NAME")
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return bool(
        _LOOKUPS.intersection(code.co_names)
        or any(map(is_the_users.__wrapped__, imported))
        or any(map(_reaches_unseen, inner))
    )


def _as_written(code: CodeType) -> str:
    """Return a digest of a function's source, or "" if that is lost or has been edited since."""
    linecache.checkcache(code.co_filename)
    return _definitions("".join(linecache.getlines(code.co_filename))).get(code, "")


@lru_cache(maxsize=32)
def _definitions(source: str) -> dict[CodeType, str]:
    found: dict[int, list[object]] = {}
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(tree := ast.parse(source)):
            if isinstance(node, ast.FunctionDef | ast.Lambda):
                line = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
                found.setdefault(line, []).append(node)
        codes = _codes_in(compile(tree, "", "exec", dont_inherit=True))
        lines = {code: found.get(code.co_firstlineno, []) for code in codes}
        return {code: _short(_tokens(own)) for code, own in lines.items() if len(own) == 1}
    return {}


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield inner
        yield from _codes_in(inner)


def _tokens(node: Any) -> Iterator[object]:
    """Spell out a syntax tree. Unlike `ast.dump`, this is the same in every version of Python."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return
    if isinstance(node, ast.Constant):
        yield repr(node.value)
    elif isinstance(node, ast.AST):
        yield type(node).__name__
        for name, field in ast.iter_fields(node):
            if field:
                yield from (name, *_tokens(field), ";")
    elif isinstance(node, list):
        for item in node:
            yield from _tokens(item)
    else:
        yield node
