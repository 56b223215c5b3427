"""Save a figure, in files that are small and the same each time."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


def save_png_and_pdf(figure: Figure, stem: Path) -> None:
    save_png(figure, Path(f"{stem}.png"), dpi=150)
    figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})


def save_png(figure: Figure, path: Path, dpi: int) -> None:
    """In 256 colours, which are plenty for lines and take a third of the room."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=dpi, pil_kwargs={"compress_level": 0})
    with Image.open(drawn) as image:
        reduced = image.convert("RGB").quantize(
            method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        )
    reduced.save(path, dpi=(dpi, dpi))
