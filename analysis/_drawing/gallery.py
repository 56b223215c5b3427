"""Save figures as small, reproducible files."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from PIL import Image

_DENSE_DPI, _PIXELS_AN_INCH = 110, 130


class Picture(NamedTuple):
    stem: str  # the name of its files, without a suffix
    caption: str
    has_pdf: bool
    width: int  # on the page, in pixels


@dataclass(frozen=True)
class Gallery:
    """The folder of a report's figures, as one section of the report sees it.

    Attributes:
        stamp: Words for the corner of each figure of a preliminary report, which has no PDFs.
        prefix: The start of the section's file names.
        has_details: Whether the section wants the figures that have a panel for each function.
    """

    folder: Path
    stamp: str = ""
    prefix: str = ""
    has_details: bool = True

    def add(
        self, figure: Figure, name: str, caption: str, *, dpi: int = 150, is_dense: bool = False
    ) -> Picture:
        """Save a figure. A dense one has many small panels, and gets a coarser PNG."""
        picture = Picture(
            self.prefix + name,
            caption,
            not self.stamp,
            round(_PIXELS_AN_INCH * figure.get_figwidth()),
        )
        pdf = self.folder / f"{picture.stem}.pdf"
        if self.stamp:
            figure.text(0.995, 0.997, self.stamp, ha="right", va="top", size=7, color="#B34700")
        _save_png(figure, self.folder / f"{picture.stem}.png", _DENSE_DPI if is_dense else dpi)
        if picture.has_pdf:
            figure.savefig(pdf, metadata={"CreationDate": None})
        return picture


def _save_png(figure: Figure, path: Path, dpi: int) -> None:
    """Save a PNG in 256 colours, which are plenty for lines and take a third of the space."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="tiff", dpi=dpi)  # which takes no time to encode
    with Image.open(drawn) as image:
        reduced = image.convert("RGB").quantize(
            method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        )
    reduced.save(path, dpi=(dpi, dpi))
