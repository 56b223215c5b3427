"""A fixed look for each solver. Colour, dashes and marker differ together, for the colour-blind."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._data.solver import SolverData
from .._scoring.relatives import unbatched

RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # solvers' names are text
    "text.usetex": False,
}

# Okabe and Ito's palette, with four of Paul Tol's colours.
_BLUE, _SKY, _GREEN, _ORANGE, _RED, _PINK = (
    "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7",
)  # fmt: skip
_INDIGO, _WINE, _OLIVE, _TEAL = "#332288", "#882255", "#999933", "#44AA99"
_DASHED, _DOTTED, _DASH_DOT = (0, (4, 1.5)), (0, (1, 1.2)), (0, (4, 1.2, 1, 1.2))


FOCUS_WIDTH = 2.6


class Style(NamedTuple):
    colour: str
    dashes: Any
    marker: str
    width: float = 1.3

    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes, "linewidth": self.width}

    def for_the_page(self) -> dict[str, object]:
        dashes = [] if self.dashes == "-" else [2 * length for length in self.dashes[1]]
        return {"colour": self.colour, "dashes": dashes}

    def in_focus(self) -> "Style":
        return self._replace(dashes="-", width=FOCUS_WIDTH)


_FIXED = {
    "best09": Style("#B8B8B8", "-", "", 3.0),
    "random": Style("#666666", _DOTTED, ""),
    "plus": Style(_RED, "-", "*", 1.7),
    "gl1-4": Style(_BLUE, "-", "o", 1.7),
    "gl1-1": Style("#000000", "-", "s"),
    "gl1-10": Style(_SKY, _DASHED, "D"),
    "gl4-1": Style(_GREEN, _DASH_DOT, "^"),
    "gl10-1": Style(_PINK, _DASHED, "v"),
    "smV0": Style(_TEAL, _DASHED, "<"),
    "lgV0": Style(_INDIGO, _DASH_DOT, ">"),
    "fstC": Style(_WINE, "-", "P"),
    "fstCsmV0": Style(_OLIVE, _DASHED, "X"),
    "locGP": Style(_RED, _DASH_DOT, "d"),
    "ego": Style(_ORANGE, "-", "p"),
    "trike": Style(_GREEN, _DASHED, "^"),
    "diceoptim": Style(_SKY, "-", "h"),
    "nomad": Style(_PINK, _DASH_DOT, "D"),
    "cobyqa": Style("#000000", _DASHED, "v"),
    "bads": Style(_GREEN, "-", "s"),
    "lq-cma": Style(_WINE, _DASH_DOT, "P"),
    "turbo": Style(_SKY, _DASHED, "X"),
    "egobox": Style(_OLIVE, _DOTTED, "<"),
    "slsqp-lq-cma": Style(_INDIGO, "-", "d"),
    "slsqp": Style(_TEAL, _DASH_DOT, ">"),
    "cobyla": Style(_OLIVE, "-", "h"),
    "bobyqa": Style(_PINK, "-", "^"),
    "dfols": Style(_BLUE, _DASHED, "D"),
    "scipy-lsq": Style(_GREEN, _DOTTED, "o"),
    "plus-sum": Style(_ORANGE, _DASH_DOT, "*"),
    "tpe": Style(_ORANGE, _DASHED, "<"),
    "optuna-gp": Style(_INDIGO, _DASHED, "o"),
    "botorch": Style(_GREEN, _DASH_DOT, "D"),
    "direct": Style(_PINK, _DOTTED, "s"),
    "SMAC-BBOB": Style(_OLIVE, "-", ">"),
    "DTS-CMA-ES": Style(_INDIGO, _DASHED, "d"),
    "MCS": Style(_WINE, _DOTTED, "h"),
    "EGO (authors)": Style(_INDIGO, _DASHED, "d"),
    "random (authors)": Style(_TEAL, _DASHED, "v"),
}
_MAGENTA = "#DC267F"  # from IBM's palette, for the user's first solver; no rival has it
_SPARE = (_INDIGO, _RED, _TEAL, _WINE, _ORANGE, _SKY, _OLIVE, _PINK, _GREEN, _BLUE)


def styles(solvers: Sequence[SolverData], curves: Iterable[str] = ()) -> dict[str, Style]:
    """Return a style for each solver, and for the published curves with these names.

    A solver with no fixed style gets one from a hash of its name, and takes the next colour if that
    one is in use.
    """
    wanted = [*(data.name for data in solvers), *curves]
    chosen = {name: _FIXED[name] for name in wanted if name in _FIXED}
    batched = {d.name: (alone.name, d.batch) for d in solvers if (alone := unbatched(d, solvers))}
    if own := next((d.name for d in solvers if d.is_users_own and d.name not in batched), None):
        chosen[own] = Style(_MAGENTA, "-", "o")
    for name in sorted(set(wanted) - chosen.keys() - batched.keys()):
        code = zlib.crc32(name.encode(errors="replace"))
        taken = {style.colour for style in chosen.values()}
        rotation = (_SPARE[(code + step) % len(_SPARE)] for step in range(len(_SPARE)))
        colour = next((c for c in rotation if c not in taken), _SPARE[code % len(_SPARE)])
        dashes = ("-", _DASHED, _DASH_DOT)[code // 16 % 3]
        chosen[name] = Style(colour, dashes, "osD^v<>PXph"[code // 64 % 11])
    sizes = sorted({size for _, size in batched.values()})
    for name, (solver, size) in batched.items():  # batched runs keep their solver's colour
        turn = sizes.index(size) % 3
        dashes, marker = (_DASHED, _DASH_DOT, _DOTTED)[turn], "1+x"[turn]
        chosen[name] = Style(chosen[solver].colour, dashes, marker, 1.0)
    return chosen


def add_grid(ax: Axes) -> None:
    ax.grid(color="#EBEBEB", linewidth=0.5)
    ax.set_axisbelow(True)


def add_legend(holder: Any, lines: Sequence[Line2D], **options: Any) -> None:
    """Add a legend to an Axes or a Figure, with the labels as plain text.

    The labels are set afterwards, since matplotlib drops any that start with an underscore.
    """
    legend = holder.legend(lines, ["-"] * len(lines), frameon=False, handlelength=3, **options)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)
