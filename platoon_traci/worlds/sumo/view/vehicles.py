"""Gives each vehicle its colour, its drawn size, and the values of its dialog."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats, Ints
from platoon_traci.fleet.modes import Mode
from platoon_traci.results.frame import Frame
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.view.colours import colours_of
from platoon_traci.worlds.sumo.view.settings import ENLARGEMENT

_KEYS = ("mode", ENLARGEMENT, "platoon", "platoon index", "gap error [m]", "psi_p [m]", "psi_v [m/s]", "rho")
_NO_TEXTS = ("",) * len(_KEYS)
_LARGE_ENOUGH = 0.2  # m to the pixel
_MOST_ENLARGEMENT = 2.5


class Look(NamedTuple):
    colour: tuple[int, ...]
    texts: tuple[str, ...] = _NO_TEXTS  # for the keys of its dialog


_UNTOUCHED, _HUMAN = Look(()), Look(palette.HUMAN)


class Vehicles:
    def __init__(self, link: SumoLink, colour_by: str) -> None:
        self._link, self._colour_by = link, colour_by
        self._shown: dict[str, Look] = {}

    def show(self, present: Iterable[str], frame: Frame, modes: Ints, pixel: float) -> None:
        """`modes` are those of the frame's vehicles, and `pixel` is the size of one on the screen, in m."""
        colours = map(tuple, colours_of(frame, self._colour_by).tolist())
        known = dict(zip(frame.vehicles, map(Look, colours, _texts(frame, modes, pixel)), strict=True))
        looks = {vehicle: known.get(vehicle, _HUMAN) for vehicle in present}
        new_colours, new_texts = [], []
        for vehicle, look in looks.items():
            before = self._shown.get(vehicle, _UNTOUCHED)
            if look.colour != before.colour:
                new_colours.append((vehicle, (*look.colour, 255)))
            for key, text, old in zip(_KEYS, look.texts, before.texts, strict=True):
                if text != old:
                    new_texts.append((vehicle, key, text))
        self._link.call_for_each("setColor", new_colours)
        self._link.call_for_each("setParameter", new_texts)
        self._shown = looks


def _texts(frame: Frame, modes: Ints, pixel: float) -> Iterator[tuple[str, ...]]:
    driven = frame.driven
    sizes = [] if driven is None else _enlargements(driven.gap, frame.length, pixel).tolist()
    for place, mode in enumerate(modes.tolist()):
        name = Mode(mode).name.lower()
        if driven is None or place >= len(sizes) or (platoon := driven.lineup.platoon[place]) < 0:
            yield name, *_NO_TEXTS[1:]
            continue
        columns = driven.gap_error, driven.psi_p, driven.psi_v, driven.rho
        values = ("" if each is None else f"{each[place]:z.3f}" for each in columns)
        yield name, f"{sizes[place]:.1f}", str(platoon), str(driven.lineup.layout.index[place]), *values


def _enlargements(gap: Floats, length: Floats, pixel: float) -> Floats:
    """Members grow in a wide view. One grows backwards, and leaves at least half of the gap behind it."""
    behind = np.append(gap[1:], np.nan)
    room = 1 + np.where(np.isnan(behind), gap, behind) / (2 * length[: len(gap)])
    return np.fmin(room, pixel / _LARGE_ENOUGH).clip(1, _MOST_ENLARGEMENT)
