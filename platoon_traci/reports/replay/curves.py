"""Where vehicles are between two samples. player/scene.js does the same for the page."""

import numpy as np

from platoon_traci.arrays import Flags
from platoon_traci.reports.digest.columns import Columns, selected
from platoon_traci.reports.replay.samples import SAME_TIME, Samples

# Further than its speed explains, by more than a change of lanes, a vehicle has been teleported.
JUMP_METRES, JUMP_METRES_PER_SECOND = 12.0, 12.0


def driven(rows: Columns, before: np.ndarray, after: np.ndarray) -> Flags:
    """Whether the vehicle of each row `before` drove to its row `after`, and was not teleported."""
    metres = np.hypot(rows["x"][after] - rows["x"][before], rows["y"][after] - rows["y"][before])
    fastest = np.maximum(rows["speed"][before], rows["speed"][after]) + JUMP_METRES_PER_SECOND
    return metres <= JUMP_METRES + fastest * (rows["time"][after] - rows["time"][before])


def places_at(places: Samples, time: float) -> Columns:
    """A row for each vehicle, on the curve that has the heading and the speed of both samples.

    After the last sample, each goes straight on.
    """
    times, frame = places.times, places.frame_at(time)
    rows = places.frames(frame, frame + 1)
    vehicle = rows["vehicle"]
    front = rows["x"] + 1j * rows["y"]
    heading = rows["heading"]
    speed = rows["speed"]
    now = int(np.searchsorted(rows["frame"], frame + 1))
    if time - times[frame] < SAME_TIME:
        return selected(rows, np.arange(now))
    if frame + 1 == len(times):
        front = front + (time - times[frame]) * speed * np.exp(1j * heading)
        return rows | {"x": front.real, "y": front.imag}
    _, before, after = np.intersect1d(vehicle[:now], vehicle[now:], return_indices=True)
    after += now
    seconds = times[frame + 1] - times[frame]
    share = np.where(driven(rows, before, after), (time - times[frame]) / seconds, 0.0)
    move = front[after] - front[before]
    leaving, arriving = (
        np.minimum(speed[row] * seconds, 2 * abs(move)) * np.exp(1j * heading[row]) for row in (before, after)
    )
    bend = share * (1 - share) * (leaving * (1 - share) - arriving * share)
    front = front[before] + move * share**2 * (3 - 2 * share) + bend
    return selected(rows, before) | {
        "x": front.real,
        "y": front.imag,
        "heading": heading[before] + np.angle(np.exp(1j * (heading[after] - heading[before]))) * share,
        "speed": speed[before] + (speed[after] - speed[before]) * share,
    }
