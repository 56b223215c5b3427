"""Make a module of a user's file, through a real file, so that its own processes can import it."""

import ast
import atexit
import hashlib
import importlib
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType

from trego._evaluators.child import SCRATCH_VARIABLE


@cache
def module_from_source(path: Path, source: bytes) -> ModuleType:
    lines = [f"__file__ = {str(path)!a}"]
    imports = (n for n in ast.walk(ast.parse(source, path)) if isinstance(n, ast.ImportFrom))
    if depth := max((node.level for node in imports), default=0):
        lines.append(f"__package__, __spec__ = {_package_around(path, depth)!a}, None")
    lines.append(f"exec(compile({source!r}, __file__, 'exec'))")
    return importlib.import_module(_written(os.fsencode(path) + source, lines))


def _package_around(path: Path, depth: int) -> str:
    """Create a package that holds the file, and return the name of the file's own package in it.

    The package reaches at least as far up as the file's relative imports do.
    """
    root = path.parents[min(depth, len(path.parents)) - 1]
    while root != root.parent and (root.parent / "__init__.py").is_file():
        root = root.parent
    lines = [f"__package__, __path__ = __name__, [{str(root)!a}]"]
    if (start := root / "__init__.py").is_file():
        sys.path.append(str(root.parent))  # its modules may import it by its own name too
        lines.append(f"__spec__.submodule_search_locations, __file__ = __path__, {str(start)!a}")
        lines.append(f"exec(compile({start.read_bytes()!r}, __file__, 'exec'))")
    return ".".join([_written(os.fsencode(root), lines), *path.parent.relative_to(root).parts])


def _written(identity: bytes, lines: list[str]) -> str:
    """Write these lines as a new importable module, and return its name."""
    name = f"_trego_code_{hashlib.sha256(identity).hexdigest()[:12]}"
    (_importable_folder() / f"{name}.py").write_text("\n".join([*lines, ""]), "ascii")
    importlib.invalidate_caches()
    return name


@cache
def _importable_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="trego-", dir=os.environ.get(SCRATCH_VARIABLE))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sys.path.append(folder)
    return Path(folder)
