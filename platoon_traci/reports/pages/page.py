"""Writes report.html from a template, and its figures under figures/."""

import io
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from PIL import Image

from platoon_traci.reports.figures import style
from platoon_traci.reports.font import quick_font
from platoon_traci.reports.margins import lay_out
from platoon_traci.reports.pages.markup import render
from platoon_traci.reports.parallel import in_parallel


class Drawing(NamedTuple):
    figure: Figure
    caption: str


class Picture(NamedTuple):
    """A saved figure. In a template, the macro `figure` of parts.html shows it."""

    name: str
    caption: str
    png: str  # in base64


class Pictures(NamedTuple):
    """For the macro `show` of parts.html."""

    pictures: list[Picture]
    title: str = ""
    folded: bool = False


Draw = Callable[[], Drawing | None]  # None if there is nothing to show


def save_figures(folder: Path, drawings: Mapping[str, Draw]) -> dict[str, Picture]:
    """Draw each, and write figures/NAME.png and .pdf. A name is a file's, so never users' text."""
    with style.styled(), quick_font():
        saved = in_parallel(
            [partial(_save, folder / "figures", name, draw) for name, draw in drawings.items()]
        )
    return {picture.name: picture for picture in saved if picture}


def write_page(folder: Path, template: str, **content: Any) -> Path:
    """Render templates/TEMPLATE, which extends base.html, to report.html in one move."""
    page, draft = folder / "report.html", folder / "report.unfinished"
    text = render(template, **content)
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")  # a path need not be valid Unicode
        draft.replace(page)
    finally:
        draft.unlink(missing_ok=True)
    return page


def rehearse_saving() -> None:
    """The first figure costs more than any other, in fonts and late imports."""
    with style.styled(), quick_font():
        _png_and_pdf(style.new_figure(height=1)[0])


def _save(folder: Path, name: str, draw: Draw) -> Picture | None:
    if (drawing := draw()) is None:
        return None
    png, pdf = _png_and_pdf(drawing.figure)
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.png").write_bytes(png)
    (folder / f"{name}.pdf").write_bytes(pdf)
    return Picture(name, drawing.caption, b64encode(png).decode())


def _png_and_pdf(figure: Figure) -> tuple[bytes, bytes]:
    figure.set_dpi(style.DPI)
    canvas = FigureCanvasAgg(figure)
    lay_out(figure)
    canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    pixels.save(png := io.BytesIO(), "png", dpi=(style.DPI, style.DPI), compress_level=3)
    for axes in figure.axes:
        for image in axes.images:
            image.set_interpolation("none")  # a PDF holds the cells as they are, and its viewer scales them
    FigureCanvasPdf(figure).print_figure(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()
