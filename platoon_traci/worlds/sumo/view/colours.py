"""What `--colour-by` shows, and its legend. Human drivers are always grey."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats, Ints
from platoon_traci.palette import Colour
from platoon_traci.results.frame import Frame

LEGEND_SIZE = 512, 64  # in pixels. sumo-gui would resample any size that is no power of two
_NO_VALUE: Colour = (175, 130, 255)
_CALM_TO_LARGE = palette.SLOW_TO_FAST[::-1]
# Each is about three times the last, so that an error shows while it fades.
_MAGNITUDES = 0, 0.03, 0.1, 0.3, 1


class Scale(NamedTuple):
    title: str
    field: str  # of `Driven`, or "speed"
    values: tuple[float, ...]  # at each of the colours
    colours: list[Colour]


_SCALES = {
    "gap-error": Scale("|gap error| in m", "gap_error", _MAGNITUDES, _CALM_TO_LARGE),
    "psi": Scale("|ψp| in m", "psi_p", _MAGNITUDES, _CALM_TO_LARGE),
    "rho": Scale("|ρ|", "rho", _MAGNITUDES, _CALM_TO_LARGE),
    "speed": Scale("Speed in m/s", "speed", (0, 10, 20, 30, 40), palette.SLOW_TO_FAST),
}


def colours_of(frame: Frame, colour_by: str) -> Ints:
    """A row of red, green and blue for each vehicle of the frame."""
    if (scale := _SCALES.get(colour_by)) is None:
        return _by_role(frame)
    values = frame.speed if scale.field == "speed" else _of_followers(frame, scale.field)
    colours = np.where(frame.equipped[:, None], _NO_VALUE, palette.HUMAN)
    known = frame.equipped & ~np.isnan(values)
    shares = np.interp(np.abs(values[known]), scale.values, np.linspace(0, 1, len(scale.values)))
    colours[known] = palette.blend(scale.colours, shares).round()
    return colours


def save_legend(colour_by: str, path: Path) -> None:
    from matplotlib.figure import Figure

    scale, (width, height) = _SCALES.get(colour_by), LEGEND_SIZE
    figure = Figure(figsize=(width / 72, height / 72), dpi=72, facecolor="#141a22")
    axes = figure.add_axes((0, 0, 1, 1))

    def paint(colours: list[Colour], left: int, right: int) -> None:
        strip = palette.blend(colours, np.linspace(0, 1, 64))[None] / 255
        axes.imshow(strip, extent=(left, right, 32, 50), aspect="auto")

    def write(text: str, x: float, y: float, align: str) -> None:
        axes.text(x, y, text, color="white", size=13, ha=align, va="center")

    others = {"Human": palette.HUMAN} | (
        {"Alone": palette.ALONE} if scale is None else {"No value": _NO_VALUE}
    )
    for number, (label, colour) in enumerate(others.items()):
        paint([colour, colour], 20 + 72 * number, 56 + 72 * number)
        write(label, 38 + 72 * number, 16, "center")
    write("Platoon" if scale is None else scale.title, 280, 41, "right")
    paint(palette.HEAD_TO_TAIL[::-1] if scale is None else scale.colours, 290, 488)
    ticks = ["tail", "head"] if scale is None else [f"{value:g}" for value in scale.values]
    for tick, x in zip(ticks, np.linspace(290, 488, len(ticks)), strict=True):
        write(f"≥{tick}" if scale and tick == ticks[-1] else tick, x, 16, "center")
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    figure.savefig(path, dpi=72)


def _by_role(frame: Frame) -> Ints:
    index, size = np.zeros(len(frame.vehicles)), np.ones(len(frame.vehicles))
    if frame.driven is not None:
        layout = frame.driven.lineup.layout
        index[: layout.count], size[: layout.count] = layout.index, layout.sizes[layout.row]
    return palette.role_colours(frame.equipped, index, size)


def _of_followers(frame: Frame, field: str) -> Floats:
    values = np.full(len(frame.vehicles), np.nan)
    if frame.driven is not None and (of_lineup := getattr(frame.driven, field)) is not None:
        values[: len(of_lineup)] = np.where(frame.driven.lineup.layout.follows, of_lineup, np.nan)
    return values
