"""Read TOML, however an editor saved it, and refuse at once what would be slow to read."""

import json
import re
import tomllib
from typing import Annotated

from .._errors import UsageError
from .values import Table, checked, whole

MAX_BYTES = 2**20
_Format = Annotated[int, whole(1, 10**6)]
_MOST_DEPTH = 50
_MOST_DIGITS = 400  # more than any float has
_TOO_DEEP = f"its tables or lists are nested more than {_MOST_DEPTH} deep"
_TOO_LONG = f"it has a number of more than {_MOST_DIGITS} digits"


def parse_toml(content: bytes) -> Table:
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


def require_format(document: Table, newest: int) -> None:
    if (version := checked("format", document.get("format", newest), _Format)) > newest:
        raise UsageError(f"format {version} needs a newer trego; this one reads up to {newest}")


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
        raise UsageError("the file is over 1 MB")
    encoding = json.detect_encoding(content)  # its rule holds for any text that starts in ASCII
    text = content.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    # A legacy code page cannot be told from another, which matters outside comments only.
    for number, line in enumerate(text.split("\n"), start=1):
        if "\N{REPLACEMENT CHARACTER}" in line.partition("#")[0]:
            raise UsageError(f"line {number} is not {encoding.upper()}; save the file as UTF-8")
    # Text pasted from a page may have no-break spaces for its indents and around "=".
    blanks = r"(?m)^[ \xa0]++|(?<![ \xa0])[ \xa0]++(?==)|(?<==)[ \xa0]++"
    return re.sub(blanks, lambda match: match[0].replace("\xa0", " "), text).rstrip("\x1a")
