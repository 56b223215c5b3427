"""Read TOML, however an editor saved it, and refuse at once what would be slow to read."""

import codecs
import re
import tomllib
from typing import Any

from .._errors import UsageError

MAX_BYTES = 2**20
_MOST_DEPTH = 50
_MOST_DIGITS = 400  # more than any float has
_TOO_DEEP = f"its tables or lists are nested more than {_MOST_DEPTH} deep"
_TOO_LONG = f"it has a number of more than {_MOST_DIGITS} digits"


def parse_toml(content: bytes) -> dict[str, Any]:
    text = _decode(content)
    for stretch in re.split(r"[,=\n]", re.sub(r"(?m)^[ \t]*+#.*", "", text)):
        # The time that tomllib takes grows with the square of a dotted key's length.
        if stretch.count(".") > _MOST_DEPTH < len(re.findall(r"""\.\s*+[\w"'-]""", stretch)):
            raise UsageError(_TOO_DEEP)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(str(error)) from None
    except RecursionError:
        raise UsageError(_TOO_DEEP) from None
    except ValueError:  # Python's own limit on digits
        raise UsageError(_TOO_LONG) from None
    _check(document, 0)
    return document


def _check(value: object, depth: int) -> None:
    if depth > _MOST_DEPTH:
        raise UsageError(_TOO_DEEP)
    if isinstance(value, int) and value.bit_length() > 3.33 * _MOST_DIGITS:
        raise UsageError(_TOO_LONG)
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _check(item, depth + 1)


def _decode(content: bytes) -> str:
    if len(content) > MAX_BYTES:
        raise UsageError("the file is over 1 MB, too large for a study")
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise UsageError(f"the file is not valid {encoding}; save it as UTF-8") from None
        # A legacy code page cannot be told from another, which matters outside comments only.
        lines = content.decode(encoding, errors="replace").splitlines()
        for number, line in enumerate(lines, start=1):
            if "\N{REPLACEMENT CHARACTER}" in line.partition("#")[0]:
                raise UsageError(f"line {number} is not UTF-8; save the file as UTF-8") from error
        text = "\n".join(lines)
    # Text pasted from a page may have no-break spaces for its indents and around "=".
    blanks = r"(?m)^[ \xa0]++|(?<![ \xa0])[ \xa0]++(?==)|(?<==)[ \xa0]++"
    text = re.sub(blanks, lambda match: match[0].replace("\xa0", " "), text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
