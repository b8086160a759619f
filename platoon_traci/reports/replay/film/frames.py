"""Lays out a film's frame: a heading, the view, an overview, a followed vehicle's charts and a legend."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats
from platoon_traci.reports.figures.style import short
from platoon_traci.reports.replay import camera
from platoon_traci.reports.replay.film.canvas import Box, Canvas
from platoon_traci.reports.replay.film.settings import FilmSettings
from platoon_traci.reports.replay.film.view import FAINT, Viewport
from platoon_traci.reports.replay.marks import RING_SECONDS, read_marks
from platoon_traci.reports.replay.motion import Movements
from platoon_traci.reports.replay.road import ASPHALT, GRID, GROUND, read_road
from platoon_traci.reports.replay.samples import SAME_TIME
from platoon_traci.reports.replay.scene import Scene, scene_at
from platoon_traci.results.stored_run import StoredRun
from platoon_traci.results.verdict import title

_WIDTH, _HEADING, _LEGEND, _STRIP, _CHARTS, _INSET = 960, 44, 36, 48, 120, 150
_BAND, _INK = "#0d1117", "#f0f3f6"
# Faster than this, a camera that followed vehicles would change from one to the next every few seconds.
_FASTEST_PURSUIT = 8.0


class FilmFrames:
    """`followed` is a vehicle's number. `notes` says what was chosen for the user."""

    def __init__(
        self,
        result: StoredRun,
        motion: Movements,
        settings: FilmSettings,
        followed: int | None,
        times: Floats,
        speed: float,
        sharpness: int,
    ) -> None:
        self._motion, self._settings, self._followed = motion, settings, followed
        self._span, self._speed, self._top_speed = (times[0], times[-1]), speed, motion.top_speed
        self._title = short(title(result.summary), 60)
        self._road = road = read_road(result, motion)
        self._numbers = {name: number for number, name in enumerate(motion.names)}
        self._marks = [
            marks
            for marks in read_marks(result)
            if any(times[0] < event.time <= times[-1] for event in marks.events)
        ]
        self.notes = [road.note] if road.note else []
        # What never moves is painted once: the heading and legend, and the overview's streets.
        self._surround: object = None
        self._streets: object = None
        self._charts = [] if followed is None else self._chart_lines(followed)

        self._charts_top = _LEGEND + _CHARTS * bool(self._charts)
        bottom = self._charts_top + _STRIP * road.is_flat
        self._box = Box(0, bottom, _WIDTH, 172 if road.is_flat else 540 - _HEADING - bottom)
        self._canvas = Canvas(_WIDTH, int(bottom + self._box.height + _HEADING), sharpness)
        self._scale = _WIDTH / (settings.metres or camera.METRES_IN_VIEW)
        self._centre, self._shots = settings.centre, []
        if followed is not None:
            self._shots = [camera.Shot(times[0], followed)]
        elif self._centre is None:
            self._choose_camera()
        left, low, right, high = road.bounds
        if (centre := settings.centre) is not None and not (
            left - 100 < centre.real < right + 100 and low - 100 < centre.imag < high + 100
        ):
            self.notes.append(
                f"--centre is off the road, which has x from {left:.0f} to {right:.0f} "
                f"and y from {low:.0f} to {high:.0f}."
            )

    def paint(self, time: float) -> np.ndarray:
        scene = scene_at(self._motion, time)
        by_speed = self._settings.colour == "speed"
        colours = (
            palette.blend(palette.SLOW_TO_FAST, scene.speed / self._top_speed) if by_speed else scene.colour
        )
        self._canvas.clear(self._canvas.whole, _BAND)
        if self._surround is None:
            self._paint_heading()
            self._paint_legend()
            self._surround = self._canvas.copy()
        self._canvas.paste(self._surround)
        self._paint_clock(time)
        self._paint_charts(time)
        view = Viewport(self._canvas, self._box, self._aim(scene, time), self._scale)
        self._canvas.clear(view.box, GROUND)
        view.paint_grid()
        view.paint_road(self._road)
        view.paint_cars(scene, colours / 255)
        self._paint_rings(view, scene, time)
        if (car := scene.place_of(self._followed)) is not None:
            view.paint_label(scene, car, short(self._motion.names[scene.vehicle[car]], 32))
        view.paint_scale_bar()
        self._paint_overview(view, scene, colours / 255)
        return self._canvas.pixels()

    def _choose_camera(self) -> None:
        whole = self._fitted(self._box, self._road.bounds)
        if not self._motion.is_string and whole.scale > 0.6 * self._scale:
            self._centre, self._scale = whole.centre, self._scale if self._settings.metres else whole.scale
        elif self._motion.is_string or self._speed <= _FASTEST_PURSUIT:
            self._shots = camera.shots(self._motion)
        else:
            x, y = camera.busiest_place(self._motion, _WIDTH / self._scale)
            self._centre = complex(x, y)
            self.notes.append(
                f"At this speed the camera stands still, at the busiest place: --centre {x:.0f},{y:.0f}. "
                "Choose a shorter time with --begin and --end, and it follows platoons."
            )

    def _aim(self, scene: Scene, time: float) -> complex:
        if not self._shots:
            assert self._centre is not None
            return self._centre
        shot = max(bisect_right(self._shots, time + SAME_TIME, key=lambda shot: shot.begin) - 1, 0)
        vehicle = self._shots[shot].vehicle
        if (car := scene.place_of(vehicle)) is not None:
            return complex(scene.middle[car])
        rows = self._motion.places.rows
        own = np.flatnonzero(rows["vehicle"] == vehicle)
        row = own[abs(rows["time"][own] - time).argmin()]
        behind = np.exp(1j * rows["heading"][row]) * self._motion.lengths[vehicle] / 2
        return complex(rows["x"][row] + 1j * rows["y"][row] - behind)

    def _fitted(self, box: Box, bounds: Sequence[float], *, stretched: bool = False) -> Viewport:
        left, bottom, right, top = bounds
        across, up = 0.96 * box.width / (right - left), (box.height - 12) / (top - bottom)
        centre = complex(left + right, bottom + top) / 2
        if stretched:
            return Viewport(self._canvas, box, centre, across, min(up, 2.5) / across)
        return Viewport(self._canvas, box, centre, min(across, up))

    def _paint_overview(self, view: Viewport, scene: Scene, colours: Floats) -> None:
        bounds, is_flat = self._road.bounds, self._road.is_flat
        if self._motion.is_string and len(scene.front):
            bounds = scene.front.real.min() - 20, -6, scene.front.real.max() + 15, 6
        if is_flat:
            box = Box(0, self._charts_top, _WIDTH, _STRIP)
        elif view.scale < 1.3 * self._fitted(view.box, bounds).scale:
            return
        else:
            height = round(_INSET * np.clip((bounds[3] - bounds[1]) / (bounds[2] - bounds[0]), 1 / 3, 1))
            box = Box(_WIDTH - _INSET - 10, view.box.bottom + 10, _INSET, height)
        overview = self._fitted(box, bounds, stretched=is_flat)
        self._canvas.clear(box, _BAND)
        if self._streets is None or self._motion.is_string:
            overview.paint_road(self._road)
            self._streets = self._canvas.copy()
        else:
            self._canvas.paste(self._streets)
        overview.paint_dots(scene, colours)
        low, high = overview.to_pixels(view.centre + np.array([-view.reach, view.reach]))
        bottom, height = (box.bottom + 3, box.height - 6) if is_flat else (low.imag, (high - low).imag)
        self._canvas.stroke(
            Box(low.real, bottom, (high - low).real, height).outline(), "white", 0.7 if is_flat else 1.5
        )

    def _paint_rings(self, view: Viewport, scene: Scene, time: float) -> None:
        for _, colour, events in self._marks:
            first, stop = (
                bisect_right(events, moment, key=lambda event: event.time)
                for moment in (max(time - RING_SECONDS, self._span[0]), time + SAME_TIME)
            )
            for event in events[first:stop]:
                if (car := scene.place_of(self._numbers.get(event.vehicle))) is not None:
                    view.paint_ring(
                        scene, car, colour, float(np.clip((time - event.time) / RING_SECONDS, 0, 1))
                    )

    def _paint_heading(self) -> None:
        canvas, baseline = self._canvas, 1j * (self._canvas.whole.height - 28)
        canvas.write(self._title, 16 + baseline, _INK, 17, bold=True)
        widest = canvas.width_of(f"{self._span[1]:.1f} s", 17, bold=True)
        canvas.write(f"{self._speed:g}× real time", _WIDTH - 34 - widest + baseline, FAINT, align=1)

    def _paint_clock(self, time: float) -> None:
        canvas = self._canvas
        canvas.write(
            f"{time:.1f} s", complex(_WIDTH - 16, canvas.whole.height - 28), _INK, 17, align=1, bold=True
        )
        edge = 1j * (canvas.whole.height - _HEADING + 1)
        canvas.stroke(edge + np.array([0, _WIDTH * np.interp(time, self._span, [0, 1])]), ASPHALT, 2)

    def _paint_legend(self) -> None:
        canvas, left = self._canvas, 16.0
        entries: list[tuple[str, list[palette.Colour], str]] = [
            ("", [palette.HUMAN], "Human"),
            ("", [palette.ALONE], "Equipped, alone"),
            ("Platoon: tail", palette.HEAD_TO_TAIL[::-1], "head"),
        ]
        if self._settings.colour == "speed":
            entries = [("0", palette.SLOW_TO_FAST, f"{self._top_speed:g} m/s")]
        for before, scale, after in entries:
            if before:
                left += round(canvas.write(before, left + 13j, FAINT)) + 7
            for colour in palette.blend(scale, np.linspace(0, 1, 2 * len(scale) - 1)) / 255:
                width = 18 if len(scale) == 1 else 9
                canvas.fill(Box(left, 13, width, 9).outline(), colour)
                left += width
            left += round(canvas.write(after, left + 7 + 13j, FAINT)) + 28
        right = _WIDTH - 16.0
        for label, ring, _ in reversed(self._marks):
            right -= canvas.write(label, right + 13j, FAINT, align=1)
            canvas.stroke(Box(right - 16, 12, 11, 11).outline(5.5), ring, 1.6)
            right -= 28

    def _chart_lines(self, vehicle: int) -> list[tuple[str, Floats, Floats]]:
        """A template for the value now, and the times and values, of each quantity that was recorded."""
        samples = (
            self._motion.trajectories
            if vehicle in self._motion.trajectories.rows["vehicle"]
            else self._motion.places
        )
        rows = samples.rows
        own = rows["vehicle"] == vehicle
        return [
            (template, rows["time"][own], rows[name][own])
            for name, template in (("speed", "Speed {} m/s"), ("gap", "Gap {} m"))
            if name in rows and np.isfinite(rows[name][own]).any()
        ]

    def _paint_charts(self, time: float) -> None:
        canvas = self._canvas
        for number, (template, times, values) in enumerate(self._charts):
            width = _WIDTH / len(self._charts)
            box = Box(number * width + 48, _LEGEND + 8, width - 64, _CHARTS - 44)
            known = values[np.isfinite(values)]
            low = np.floor(known.min())
            high = max(np.ceil(known.max()), low + 1)
            for level, y in ((low, box.bottom), (high, box.bottom + box.height)):
                canvas.stroke(box.left + 1j * y + np.array([0, box.width]), GRID, 1)
                canvas.write(f"{level:zg}", complex(box.left - 7, y - 4), FAINT, 11, align=1)
            xs = np.interp(times, self._span, [box.left, box.left + box.width])
            points = xs + 1j * (box.bottom + (values - low) / (high - low) * box.height)
            past = int(np.searchsorted(times, time + SAME_TIME))
            canvas.stroke(points, ASPHALT, 1.5)
            canvas.stroke(points[:past], _INK, 1.8)
            is_known = past and time <= times[-1] + SAME_TIME and np.isfinite(values[past - 1])
            text = template.format(f"{values[past - 1]:z.1f}" if is_known else "–")
            canvas.write(text, complex(box.left, box.bottom + box.height + 10), _INK)
