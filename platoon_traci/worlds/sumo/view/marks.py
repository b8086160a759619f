"""Marks the place of each rescue, split and collision, and says why in the window's messages."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from platoon_traci import palette
from platoon_traci.fleet.log import Event
from platoon_traci.reasons import Reason
from platoon_traci.worlds.sumo.view.settings import MARK

_COLOURS = {
    "split": palette.SPLIT,
    "fallback": palette.SPLIT,
    "rescue": palette.RESCUE,
    "collision": palette.COLLISION,
}
_SECONDS = 10.0  # for which a mark stays, unless it is a collision's
_MOST_PASSING = 20  # of the marks that do not stay
_LEVELS = 10  # of the texts above the road, so that those of neighbours do not cover each other
_RING_PIXELS, _LEVEL_PIXELS = 12, 19
_LAYER = 500


class Marks:
    def __init__(self, api: Any) -> None:
        self._api = api
        self._waiting: list[Event] = []
        self._passing: dict[str, float] = {}  # with the time of each
        self._numbers = count()

    def note(self, event: Event) -> None:
        if event.event in _COLOURS and event.reason != Reason.ARRIVED:
            self._waiting.append(event)

    def show(
        self, time: float, fronts: Mapping[str, complex], before: Mapping[str, complex], pixel: float
    ) -> None:
        """`before` are the fronts of a step ago, and `pixel` is the size of one on the screen, in m."""
        for event in self._waiting:
            text = f"{event.vehicle}: {event.event} ({event.reason})"
            self._api.simulation.writeMessage(f"At {event.time:g} s, {text}")
            # SUMO may have moved a vehicle away in the step of its collision.
            place = (before if event.event == "collision" else fronts).get(event.vehicle)
            if place is not None:
                name = self._draw(place, text, (*_COLOURS[event.event], 255), pixel)
                if event.event != "collision":
                    self._passing[name] = time
        self._waiting.clear()
        for name, since in list(self._passing.items()):
            if time - since > _SECONDS or len(self._passing) > _MOST_PASSING:
                self._api.polygon.remove(name)
                self._api.poi.remove(name)
                del self._passing[name]

    def _draw(self, place: complex, text: str, colour: tuple[int, ...], pixel: float) -> str:
        """A ring, with a line up to its text. Returns the mark's name."""
        number = next(self._numbers)
        name, top = f"{MARK} {number}", place + 1j * pixel * _LEVEL_PIXELS * (2 + number % _LEVELS)
        ring = place + 1j * pixel * _RING_PIXELS * np.exp(2j * np.pi * np.linspace(0, 1, 25))
        shape = [(point.real, point.imag) for point in [top, *ring.tolist()]]
        self._api.polygon.add(name, shape, colour, False, "", _LAYER, pixel)
        self._api.poi.add(name, top.real, top.imag, colour, "", _LAYER)
        self._api.poi.setParameter(name, MARK, text)
        return name
