"""Save figures as small, reproducible files."""

import io
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


@dataclass(frozen=True)
class Gallery:
    """The folder of a report's figures.

    Attributes:
        stamp: Words for the corner of each figure of a preliminary report, which has no PDFs.
    """

    folder: Path
    stamp: str = ""

    @property
    def has_pdfs(self) -> bool:
        return not self.stamp

    def save(self, figure: Figure, stem: str, *, dpi: int = 150, as_pdf: bool = True) -> None:
        pdf = self.folder / f"{stem}.pdf"
        if self.stamp:
            figure.text(0.995, 0.997, self.stamp, ha="right", va="top", size=7, color="#B34700")
            pdf.unlink(missing_ok=True)  # an earlier report's
        _save_png(figure, self.folder / f"{stem}.png", dpi)
        if as_pdf and self.has_pdfs:
            figure.savefig(pdf, metadata={"CreationDate": None})


def _save_png(figure: Figure, path: Path, dpi: int) -> None:
    """Save a PNG in 256 colours, which are plenty for lines and take a third of the space."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=dpi, pil_kwargs={"compress_level": 0})
    with Image.open(drawn) as image:
        reduced = image.convert("RGB").quantize(
            method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        )
    reduced.save(path, dpi=(dpi, dpi))
