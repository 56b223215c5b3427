"""Describe the public interface of whichever trego is installed."""

import contextlib
import dataclasses
import inspect
import io
import re
from importlib import import_module

import trego
import trego.analysis
import trego.experiments


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for module in (trego, trego.analysis, trego.experiments):
        for name in module.__all__:
            value = getattr(module, name)
            found[name] = parameters(value) if callable(value) else []
            for member, method in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_") and not dataclasses.is_dataclass(value):
                    is_property = isinstance(method, property)
                    found[f"{name}.{member}"] = (
                        [] if is_property else parameters(getattr(value, member))
                    )
    return found


def flags(package):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        import_module(f"trego.{package}._cli").main(["--help"])
    return sorted(set(re.findall(r"--[a-z][a-z-]*[a-z]", text.getvalue())))


def solvers_of(study):
    return {entry.solver.name: entry.solver.describe() for entry in study.entries}


def make_targets(root):
    return sorted(re.search(r"^\.PHONY: (.*)", (root / "Makefile").read_text(), re.M)[1].split())
