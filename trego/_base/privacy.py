"""People publish run folders and reports, so the text in them names nothing outside the project."""

import hashlib
import os
import re
from pathlib import Path

# A folder's name may have spaces, so a path runs on to its last slash before any punctuation.
_PART = r"""[^/\n'"`:,;()\[\]{}<>=]"""
_PATH = re.compile(rf"(?<![\w.:/)\]*-])(?:~|\.\.)?/(?:(?!\s){_PART}+/)*(?:(?!\s){_PART})+")
_LIBRARY = re.compile(r".*/(?:site|dist)-packages/|.*/lib/python3[.\d]*/")


def without_paths(text: str) -> str:
    """Make the paths in some text relative to the working folder, or cut them to a file's name."""
    home, root = os.path.expanduser("~"), Path.cwd()
    is_project = not Path(home).is_relative_to(root)

    def shortened(match: re.Match[str]) -> str:
        path = match[0]
        if is_project and Path(path).is_relative_to(root):
            return os.path.relpath(path, root)
        if library := _LIBRARY.match(path):
            return path[library.end() :]
        is_file = Path(path).suffix and Path(path).name != Path(home).name
        return f".../{Path(path).name}" if is_file else "..."

    return _PATH.sub(shortened, text)


def stand_in_for(text: str) -> str:
    """Return the text without paths, in a form that still tells different texts apart."""
    shown = without_paths(text)
    if shown.count("...") == text.count("..."):
        return shown
    return f"{shown} #{hashlib.sha256(os.fsencode(text)).hexdigest()[:8]}"


def hidden_name(relative: str) -> str:
    """Return a file's path from the project, or a digest of the path if the file lies outside."""
    if not relative.startswith("../") and Path.home().name not in Path(relative).parts[:-1]:
        return relative
    kind = "library" if _LIBRARY.match(relative) else "outside"
    return f"{kind}:{hashlib.sha256(os.fsencode(relative)).hexdigest()[:16]}"
