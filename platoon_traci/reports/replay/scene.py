"""The vehicles at one moment. player/scene.js does the same for the page."""

from typing import NamedTuple

import numpy as np

from platoon_traci import palette
from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.columns import Columns
from platoon_traci.reports.replay.curves import places_at
from platoon_traci.reports.replay.motion import Movements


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
    rows = places_at(motion.places, time)
    vehicle, front, heading = rows["vehicle"], rows["x"] + 1j * rows["y"], rows["heading"]
    frame = motion.trajectories.frame_at(time)
    members = motion.trajectories.frames(frame, frame)
    platoon, index, size = (
        _by_vehicle(members, name, len(motion.names))[vehicle] for name in ("platoon", "index", "size")
    )
    equipped, length = motion.equipped[vehicle], motion.lengths[vehicle]
    seats = list(zip(platoon.tolist(), index.tolist(), strict=True))
    places = {seat: place for place, seat in enumerate(seats)}
    ahead = np.where(equipped, [places.get((number, seat - 1), -1) for number, seat in seats], -1)
    middle = front - np.exp(1j * heading) * length / 2
    colour = palette.role_colours(equipped, index, size)
    return Scene(vehicle, front, middle, heading, length, rows["speed"], colour, ahead)


def _by_vehicle(rows: Columns, name: str, vehicles: int) -> Floats:
    values = np.full(vehicles, np.nan)
    values[rows["vehicle"]] = rows[name]
    return values
