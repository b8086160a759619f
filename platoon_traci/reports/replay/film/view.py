"""Paints the road and its vehicles in one box of a film's frame, as player/view.js does in the page."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.reports.replay.film.canvas import Box, Canvas
from platoon_traci.reports.replay.road import DASH_METRES, GRID, GROUND, RoadLayers
from platoon_traci.reports.replay.scene import Scene

FAINT = "#9aa4b1"
_CLOSE_SCALE = 1.2  # pixels to the metre, from which markings are drawn


@dataclass(frozen=True)
class Viewport:
    canvas: Canvas
    box: Box
    centre: complex
    scale: float
    stretch: float = 1.0  # of the height, for the overview of a long road

    def to_pixels(self, points: np.ndarray) -> np.ndarray:
        away = (points - self.centre) * self.scale
        return self.box.middle + away.real + 1j * self.stretch * away.imag

    @property
    def reach(self) -> complex:
        """From the centre to the upper right corner, in metres."""
        return complex(self.box.width, self.box.height / self.stretch) / 2 / self.scale

    def paint_grid(self) -> None:
        """It shows the motion when the camera follows a vehicle."""
        step, low, high = self._grid_step(), self.centre - self.reach, self.centre + self.reach
        xs = np.arange(math.ceil(low.real / step), high.real / step) * step
        ys = np.arange(math.ceil(low.imag / step), high.imag / step) * step
        ends = [
            np.add.outer(xs, [1j * low.imag, 1j * high.imag]),
            np.add.outer(1j * ys, [low.real, high.real]),
        ]
        points = self.to_pixels(np.concatenate(ends).ravel())
        self.canvas.stroke(points, GRID, 1, np.arange(0, len(points), 2))

    def paint_scale_bar(self) -> None:
        step, corner = self._grid_step(), complex(self.box.left + 16, self.box.bottom + 12)
        self.canvas.stroke(corner + np.array([0, step * self.scale]), FAINT, 2)
        self.canvas.write(f"{step:g} m" if step < 1000 else f"{step / 1000:g} km", corner + 6j, FAINT, 12)

    def paint_road(self, road: RoadLayers) -> None:
        is_close, reach = self.scale >= _CLOSE_SCALE, self.reach + 10 + 10j
        for layer in road.layers:
            if is_close or layer.least_pixels:
                lines = layer.lines.within(self.centre - reach, self.centre + reach)
                points = self.to_pixels(lines.points @ [1, 1j])
                width = max(layer.width * self.scale * (1 if is_close else 1.15), layer.least_pixels)
                dashes = [metres * self.scale for metres in DASH_METRES] if layer.dashed else None
                if layer.width:
                    self.canvas.stroke(points, layer.colour, width, lines.starts, dashes, layer.rounded)
                else:
                    self.canvas.fill(points, layer.colour, lines.starts)

    def paint_cars(self, scene: Scene, colours: Floats) -> None:
        away, middles = scene.middle - self.centre, self.to_pixels(scene.middle)
        seen = np.flatnonzero(
            (abs(away.real) < self.reach.real + 100) & (abs(away.imag) < self.reach.imag + 100)
        )
        for car in seen[scene.ahead[seen] >= 0]:
            self.canvas.stroke(
                middles[[car, scene.ahead[car]]], (*colours[car], 0.4), max(0.7 * self.scale, 1.5)
            )
        for car in seen:
            body, *windows = _car(float(scene.length[car]), self.scale)
            turn = np.exp(1j * scene.heading[car])
            self.canvas.fill(middles[car] + turn * body, colours[car])
            for window in windows:
                self.canvas.fill(middles[car] + turn * window, f"{GROUND}a0")

    def paint_dots(self, scene: Scene, colours: Floats) -> None:
        # All of one size and nearly one colour are one stroke, since a city has thousands.
        sizes = np.maximum(np.round(2 * scene.length * self.scale) / 2, 2)
        kinds, kind = np.unique(
            np.column_stack([sizes, np.round(colours * 16) / 16]), axis=0, return_inverse=True
        )
        middles = self.to_pixels(scene.middle)
        for number, (size, *colour) in enumerate(kinds):
            ends = np.add.outer(middles[kind.ravel() == number], [-size / 2, size / 2]).ravel()
            self.canvas.stroke(ends, colour, min(size, 4), np.arange(0, len(ends), 2))

    def paint_ring(self, scene: Scene, car: int, colour: str, growth: float = 0.0) -> complex:
        """Gives its top."""
        middle = self.to_pixels(scene.middle)[car]
        radius = scene.length[car] / 2 * self.scale + 5 + 16 * growth
        self.canvas.stroke(middle + radius * np.exp(np.linspace(0, 2j * np.pi, 48)), (colour, 1 - growth), 2)
        return complex(middle + 1j * radius)

    def paint_label(self, scene: Scene, car: int, text: str) -> None:
        top, width = self.paint_ring(scene, car, "white"), self.canvas.width_of(text, 12) + 16
        self.canvas.fill(Box(top.real - width / 2, top.imag + 6, width, 20).outline(10), "white")
        self.canvas.write(text, top + 12j, GROUND, 12, align=0.5)

    def _grid_step(self) -> float:
        decade = 10.0 ** math.floor(math.log10(120 / self.scale))
        return next(digit * decade for digit in (5, 2, 1) if digit * decade * self.scale <= 120.001)


@lru_cache(maxsize=64)
def _car(metres: float, scale: float) -> list[np.ndarray]:
    """Its body and its windows, around its middle and facing right."""
    is_long = metres > 7
    length, width = max(metres * scale, 3.5), max((2.5 if is_long else min(2, 0.45 * metres)) * scale, 3)
    body = Box(-length / 2, -width / 2, length, width).outline(width * (0.15 if is_long else 0.33))
    if scale <= 2 * _CLOSE_SCALE:
        return [body]
    of_a_car = [(0.08 * length, 0.15 * length), (-0.34 * length, 0.09 * length)]
    windows = [(length / 2 - 1.4 * scale, 0.7 * scale)] if is_long else of_a_car
    return [
        body,
        *(Box(start, -0.38 * width, depth, 0.76 * width).outline(0.1 * width) for start, depth in windows),
    ]
