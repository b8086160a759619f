"""What a replay looks at, until its user chooses."""

from typing import NamedTuple

import numpy as np

from platoon_traci.reports.replay.motion import Movements

METRES_IN_VIEW = 220.0
_SHOT_SECONDS = 60.0
_MEMBERS_IN_VIEW = 9


class Shot(NamedTuple):
    begin: float
    vehicle: int


def shots(motion: Movements) -> list[Shot]:
    """Whom to follow from when: a vehicle near the front of a long platoon that keeps moving."""
    places, trajectories, count = motion.places, motion.trajectories, len(motion.names)
    chosen: list[Shot] = []
    frame = int(places.rows["frame"][0])
    while frame < len(places.times):
        begin = float(places.times[frame])
        end = begin + _SHOT_SECONDS
        seen = places.frames(frame, places.frame_at(end))
        if not len(present := seen["vehicle"][seen["frame"] == frame]):
            frame += 1
            continue
        members = trajectories.frames(trajectories.frame_at(begin), trajectories.frame_at(end))
        size = np.minimum(members["size"], _MEMBERS_IN_VIEW)
        worth = size / (1 + 0.2 * abs(members["index"] - size // 2)) * np.minimum(members["speed"] + 1, 10)
        score = np.bincount(members["vehicle"], np.nan_to_num(worth, nan=1.0), count)
        score = score + 1e-3 * np.bincount(seen["vehicle"], minlength=count)
        if chosen:
            score[chosen[-1].vehicle] *= 3  # a cut needs a good reason
        vehicle = int(present[score[present].argmax()])
        if not chosen or vehicle != chosen[-1].vehicle:
            chosen.append(Shot(begin, vehicle))
        frame = max(int(seen["frame"][seen["vehicle"] == vehicle][-1]), frame + 1)
    return chosen


def opening_time(motion: Movements, chosen: list[Shot]) -> float:
    """The first moment with a good platoon in view, since most runs begin with an empty road."""
    rows, times = motion.trajectories.rows, motion.places.times
    begins, vehicles = np.array(chosen).T
    shot = np.searchsorted(begins, rows["time"], side="right") - 1
    size = np.where((shot >= 0) & (vehicles[shot] == rows["vehicle"]), np.nan_to_num(rows["size"]), 0)
    size[rows["time"] > (times[0] + 2 * times[-1]) / 3] = 0  # there must be something left to play
    gaps = rows["gap"][(size > 0) & np.isfinite(rows["gap"])]
    if len(gaps):  # not while it is still closing up
        size[rows["gap"] > np.median(gaps) + 3] = 0
    if not size.any():
        return chosen[0].begin
    return float(rows["time"][np.argmax(size >= min(size.max(), 6))])


def busiest_place(motion: Movements, metres: float) -> tuple[float, float]:
    """The middle of the traffic in the square, half a view wide, where vehicles spent the most time."""
    points = motion.places.rows["x"] + 1j * motion.places.rows["y"]
    squares = points.real // (metres / 2) + 1j * (points.imag // (metres / 2))
    distinct, counts = np.unique(squares, return_counts=True)
    middle = points[squares == distinct[counts.argmax()]].mean()
    return float(middle.real), float(middle.imag)
