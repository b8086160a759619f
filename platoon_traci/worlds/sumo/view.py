"""What sumo-gui shows: vehicles in the colours of their roles, and a member's state in its dialog."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats
from platoon_traci.results.frame import Frame

_VIEW = "View #0"
_SPEED_UP = 2.0  # of the default playback over real time
_REFRESH_SECONDS = 0.5
_KEYS = ("platoon", "platoon index", "gap error [m]", "psi_p [m]", "psi_v [m/s]", "rho")
_METRES_IN_VIEW = 150.0, 320.0
_NO_TEXTS = ("",) * len(_KEYS)


class Look(NamedTuple):
    colour: tuple[int, ...]
    texts: tuple[str, ...] = _NO_TEXTS  # for the keys of its dialog


_UNTOUCHED, _HUMAN = Look(()), Look(palette.HUMAN)


def gui_arguments(given: Mapping[str, str]) -> list[str]:
    """Our options for sumo-gui, less those that the user has given."""
    ours = {
        "start": "true",
        "quit-on-end": "true",
        "delay": f"{1000 / _SPEED_UP:g}",  # in ms for each simulated second
        "aggregate-warnings": "20",  # a flood of them would stall the window
        "window-size": "1280,720",
    }
    return [f"--{name}={value}" for name, value in ours.items() if name not in given]


class View:
    def __init__(self, api: Any) -> None:
        self._api = api
        self._due = -np.inf
        self._shown: dict[str, Look] = {}
        self._tracked = ""
        self._tracked_size = 0
        self._user_steers = False
        if api.gui.getSchema(_VIEW) == "standard":
            api.gui.setSchema(_VIEW, "real world")

    def show(self, frame: Frame, acceleration: Floats) -> None:
        if frame.time < self._due:
            return
        self._due = frame.time + _REFRESH_SECONDS - 1e-9
        present = set(self._api.vehicle.getIDList())
        known = _looks(frame)
        looks = {vehicle: known.get(vehicle, _HUMAN) for vehicle in present}
        for vehicle, look in looks.items():
            if look != (before := self._shown.get(vehicle, _UNTOUCHED)):
                self._paint(vehicle, look, before)
        self._shown = looks
        if frame.driven is not None and frame.driven.lineup.layout.longest > 1 and not self._user_steers:
            self._track(frame, present)

    def _paint(self, vehicle: str, look: Look, before: Look) -> None:
        if look.colour != before.colour:
            self._api.vehicle.setColor(vehicle, (*look.colour, 255))
        for key, text, old in zip(_KEYS, look.texts, before.texts, strict=True):
            if text != old:
                self._api.vehicle.setParameter(vehicle, key, text)

    def _track(self, frame: Frame, present: set[str]) -> None:
        """Follow the longest platoon, until the user chooses what to look at."""
        assert frame.driven is not None
        gui, layout = self._api.gui, frame.driven.lineup.layout
        if self._tracked in present and gui.getTrackedVehicle(_VIEW) != self._tracked:
            self._user_steers = True
            return
        # Stay with a platoon until another is much longer, so that the picture does not jump about.
        is_member = self._shown.get(self._tracked, _HUMAN).texts != _NO_TEXTS
        if is_member and layout.longest < 2 * self._tracked_size:
            return
        head = int(layout.heads[layout.sizes.argmax()])
        length = float(np.nansum(frame.driven.gap[head : head + layout.longest])) + 5 * layout.longest
        width = float(np.clip(1.3 * length, *_METRES_IN_VIEW))
        # The middle of as much of the platoon's front as fits.
        vehicle = frame.vehicles[head + int(layout.longest * min(0.5, 0.4 * width / length))]
        if vehicle in present:
            x, y = self._api.vehicle.getPosition(vehicle)
            gui.setBoundary(_VIEW, x - width / 2, y - width / 8, x + width / 2, y + width / 8)
            gui.trackVehicle(_VIEW, vehicle)
            self._tracked, self._tracked_size = vehicle, layout.longest


def _looks(frame: Frame) -> dict[str, Look]:
    count, driven = len(frame.vehicles), frame.driven
    index, size, texts = np.zeros(count), np.ones(count), [_NO_TEXTS] * count
    if driven is not None:
        layout = driven.lineup.layout
        signals = driven.gap_error, driven.psi_p, driven.psi_v, driven.rho
        members = np.flatnonzero(driven.lineup.platoon >= 0)
        index[members], size[members] = layout.index[members], layout.sizes[layout.row[members]]
        for place in members.tolist():
            values = ("" if signal is None else f"{signal[place]:z.3f}" for signal in signals)
            texts[place] = (str(driven.lineup.platoon[place]), str(layout.index[place]), *values)
    colours = palette.role_colours(frame.equipped, index, size).tolist()
    return dict(zip(frame.vehicles, map(Look, map(tuple, colours), texts), strict=True))
