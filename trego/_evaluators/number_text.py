"""Numbers as programs in any language read and write them, with no loss."""

import re

_WORDS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # the one spelling that all read
# Fortran writes D for E, and leaves out the letter before an exponent of three digits.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?=[-+]?\d)|(?=[-+]\d{3}$))")
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?!\S)")


def as_text(number: float) -> str:
    """Return the shortest text that gives the same number. A whole one has no decimal point."""
    text = repr(float(number))
    return _WORDS.get(text) or text.removesuffix(".0")


def numbers_in(line: str) -> list[float] | None:
    """Return the numbers on a line, or None if it holds anything else.

    Commas may part the numbers, unless one could be a decimal comma.
    """
    try:
        return list(map(float, line.split()))
    except ValueError:
        words = line.replace(",", " ").replace(";", " ").split()
    try:
        return (
            None if _DECIMAL_COMMA.search(line) else [float(_EXPONENT.sub("e", w)) for w in words]
        )
    except ValueError:
        return None
