"""Names as figures can show them: short, distinct, and in characters that a font here has."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import takewhile

from matplotlib import font_manager

_LONGEST, _TAIL = 34, 10
_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"
_USUAL_FONT = "DejaVu Sans"  # it comes with matplotlib


def short_labels(names: Iterable[str]) -> dict[str, str]:
    texts = {name: readable(name) for name in names}
    labels = {name: shortened(text) for name, text in texts.items()}
    for label, count in Counter(labels.values()).items():
        if count > 1:
            alike = {name: text for name, text in texts.items() if shortened(text) == label}
            shared = takewhile(
                lambda chars: len(set(chars)) == 1, zip(*alike.values(), strict=False)
            )
            start = max(len(list(shared)) - 6, _TAIL)
            for name, text in alike.items():  # show where they differ
                end = _ELLIPSIS if len(text) > start + _LONGEST - _TAIL - 2 else ""
                labels[name] = (
                    f"{text[:_TAIL]}{_ELLIPSIS}{text[start:][: _LONGEST - _TAIL - 2]}{end}"
                )
    counts = Counter(labels.values())
    numbered = enumerate(labels.items(), start=1)
    return {name: f"{label} #{k}" if counts[label] > 1 else label for k, (name, label) in numbered}


def shortened(text: str, longest: int = _LONGEST) -> str:
    return (
        text if len(text) <= longest else f"{text[: longest - _TAIL - 1]}{_ELLIPSIS}{text[-_TAIL:]}"
    )


def readable(text: str) -> str:
    """Replace each character that no installed font can draw with its code point."""
    return "".join(char if _font_with(char) else f"<{ord(char):04X}>" for char in text)


def fonts_for(texts: Iterable[str]) -> list[str]:
    found = (_font_with(char) for text in texts for char in text)
    return list(dict.fromkeys([_USUAL_FONT, *filter(None, found)]))


def width_of(text: str) -> int:
    """Return the text's width in Latin letters. A character from another font counts as two."""
    return sum(1 if _font_with(char) == _USUAL_FONT else 2 for char in text)


@cache
def _font_with(char: str) -> str | None:
    if not char.isprintable():
        return None
    if char.isascii():
        return _USUAL_FONT
    # The font Last Resort is skipped, since it draws every character as a box.
    installed = sorted(font_manager.get_font_names())
    families = [_USUAL_FONT, *(name for name in installed if not name.startswith("Last Resort"))]
    return next((family for family in families if ord(char) in _characters(family)), None)


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(
            font_manager.FontProperties(family=[family]), fallback_to_default=False
        )
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):  # a font that cannot be scaled, or is damaged
        return frozenset()
