"""Saves a report's figures under figures/, as PNG and as PDF."""

from base64 import b64encode
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from platoon_traci.reports.figures import style


class Drawing(NamedTuple):
    figure: Figure
    caption: str


class Picture(NamedTuple):
    """A saved figure. In a template, the macro `figure` of parts.html shows it."""

    name: str
    caption: str
    png: str  # in base64


Draw = Callable[[], Drawing | None]  # None if there is nothing to show


def save_figures(folder: Path, drawings: Mapping[str, Draw]) -> dict[str, Picture]:
    """Draw each, and write figures/NAME.png and .pdf. A name is a file's, so never users' text."""
    with style.styled():
        return {
            name: _save(drawing, folder / "figures", name)
            for name, draw in drawings.items()
            if (drawing := draw())
        }


def _save(drawing: Drawing, folder: Path, name: str) -> Picture:
    figure, png = drawing.figure, folder / f"{name}.png"
    folder.mkdir(exist_ok=True)
    figure.savefig(png)
    figure.set_layout_engine("none")  # the PDF keeps the layout of the PNG
    for axes in figure.axes:
        for image in axes.images:
            image.set_interpolation("none")  # a PDF holds the cells as they are, and its viewer scales them
    figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    return Picture(name, drawing.caption, b64encode(png.read_bytes()).decode())
