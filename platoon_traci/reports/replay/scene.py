"""The vehicles at one moment. player/scene.js does the same for the page."""

from typing import NamedTuple

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.columns import Columns
from platoon_traci.reports.replay.motion import Movements, driven
from platoon_traci.reports.replay.samples import SAME_TIME


class Scene(NamedTuple):
    """Points and directions are complex numbers, x + iy."""

    vehicle: np.ndarray
    front: np.ndarray
    middle: np.ndarray
    heading: Floats
    length: Floats
    speed: Floats
    colour: Floats  # by role
    ahead: np.ndarray  # the place here of the member that it follows, or −1

    def place_of(self, vehicle: int | None) -> int | None:
        found = np.flatnonzero(self.vehicle == vehicle)
        return int(found[0]) if len(found) else None


def scene_at(motion: Movements, time: float) -> Scene:
    vehicle, front, heading, speed = _places(motion, time)
    frame = motion.signals.frame_at(time)
    members = motion.signals.frames(frame, frame)
    platoon, index, size = (
        _by_vehicle(members, name, len(motion.names))[vehicle] for name in ("platoon", "index", "size")
    )
    equipped, length = motion.equipped[vehicle], motion.lengths[vehicle]
    seats = list(zip(platoon.tolist(), index.tolist(), strict=True))
    places = {seat: place for place, seat in enumerate(seats)}
    ahead = np.where(equipped, [places.get((number, seat - 1), -1) for number, seat in seats], -1)
    middle = front - np.exp(1j * heading) * length / 2
    colour = palette.role_colours(equipped, index, size)
    return Scene(vehicle, front, middle, heading, length, speed, colour, ahead)


def _by_vehicle(rows: Columns, name: str, vehicles: int) -> Floats:
    values = np.full(vehicles, np.nan)
    values[rows["vehicle"]] = rows[name]
    return values


def _places(motion: Movements, time: float) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """Between two samples, a vehicle takes the curve that has the heading and the speed of both."""
    times, frame = motion.places.times, motion.places.frame_at(time)
    rows = motion.places.frames(frame, frame + 1)
    vehicle, front, heading, speed = (
        rows["vehicle"],
        rows["x"] + 1j * rows["y"],
        rows["heading"],
        rows["speed"],
    )
    now = int(np.searchsorted(rows["frame"], frame + 1))
    if time - times[frame] < SAME_TIME or frame + 1 == len(times):
        return vehicle[:now], front[:now], heading[:now], speed[:now]
    staying, before, after = np.intersect1d(vehicle[:now], vehicle[now:], return_indices=True)
    after += now
    seconds = times[frame + 1] - times[frame]
    share = np.where(driven(rows, before, after), (time - times[frame]) / seconds, 0.0)
    move = front[after] - front[before]
    leaving, arriving = (
        np.minimum(speed[row] * seconds, 2 * abs(move)) * np.exp(1j * heading[row]) for row in (before, after)
    )
    bend = share * (1 - share) * (leaving * (1 - share) - arriving * share)
    return (
        staying,
        front[before] + move * share**2 * (3 - 2 * share) + bend,
        heading[before] + np.angle(np.exp(1j * (heading[after] - heading[before]))) * share,
        speed[before] + (speed[after] - speed[before]) * share,
    )
