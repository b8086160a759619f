"""Cuts a follower's drive into stretches that can be simulated, and refuses one that tells too little."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.errors import InputError

_LONGEST_HOLE = 2.0  # s across which the speed ahead is interpolated
_JUMP = 5.0  # m by which a gap changes at once only when another vehicle is ahead
_SHORTEST_STRETCH, _SHORTEST_DRIVE, _FEWEST_ROWS = 5.0, 10.0, 20
_LEAST_SWING = 0.5  # m/s
_SPAN = 2.0  # s, which are long against a sensor's noise and short against a manoeuvre


@dataclass(frozen=True, eq=False)
class RecordedStretch:
    """What was measured of one follower, in s, m/s and m. NaN marks what was not."""

    times: Floats
    speed_ahead: Floats
    speed: Floats
    gap: Floats

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def top_speed(self) -> float:
        return float(np.nanmax([self.speed_ahead, self.speed]))

    @property
    def is_complete(self) -> Flags:
        return ~np.isnan(self.speed_ahead + self.speed + self.gap)

    def only(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(self.times[rows], self.speed_ahead[rows], self.speed[rows], self.gap[rows])

    def pieces(self, seconds: float) -> list[Self]:
        """All of its rows, in pieces of about that length. Each begins with a complete row."""
        rows = np.flatnonzero(self.is_complete)
        firsts = rows[np.unique((self.times[rows] - self.times[0]) // seconds, return_index=True)[1]]
        return [self.only(slice(*ends)) for ends in pairwise([*firsts, len(self.times)])]

    def speed_ahead_at(self, times: Floats) -> Floats:
        known = ~np.isnan(self.speed_ahead)
        return np.interp(times, self.times[known], self.speed_ahead[known])

    def gap_changes(self) -> Floats:
        """From each row to the next, by the speeds, in m."""
        opening = self.speed_ahead - self.speed
        return np.diff(self.times) * (opening[1:] + opening[:-1]) / 2


def gap_to_speed_ratio(drive: RecordedStretch) -> float | None:
    """The measured changes of the gap ÷ those that the speeds give. None if too few show it."""
    drive = drive.only(drive.is_complete)
    if len(drive.times) < 2:
        return None
    marks = np.unique(drive.times // _SPAN, return_index=True)[1]
    by_speeds = np.diff(np.append(0.0, drive.gap_changes().cumsum())[marks])
    size = np.abs(by_speeds) * (np.diff(drive.times[marks]) < 3 * _SPAN)
    clear = size > max(0.25 * np.quantile(size, 0.95), 0.5) if len(size) else size > 0
    return float(np.median(np.diff(drive.gap[marks])[clear] / by_speeds[clear])) if clear.sum() >= 3 else None


def usable_stretches(drive: RecordedStretch) -> list[RecordedStretch]:
    """Its parts between dropouts and changes of the vehicle ahead. Each begins with a complete row.

    Raises InputError if they are too short or too steady to fit a law to.
    """
    for name, values in (("gaps", drive.gap), ("speeds", drive.speed), ("speeds ahead", drive.speed_ahead)):
        if np.isnan(values).all():
            raise InputError(f"it has no {name}")
    rows, complete = np.flatnonzero(drive.is_complete), drive.only(drive.is_complete)
    is_hole = np.diff(complete.times) > _LONGEST_HOLE + 1e-6
    is_jump = np.abs(np.diff(complete.gap) - complete.gap_changes()) > _JUMP
    parts = np.split(rows, np.flatnonzero(is_hole | is_jump) + 1)
    stretches = [drive.only(slice(part[0], part[-1] + 1)) for part in parts if len(part)]
    longest = max((each.duration for each in stretches), default=0.0)
    stretches = [each for each in stretches if each.duration >= _SHORTEST_STRETCH]
    seconds, count = sum(each.duration for each in stretches), sum(len(each.times) for each in stretches)
    if not stretches and len(parts) > 1:
        raise InputError(
            f"it is too short between its dropouts of over {_LONGEST_HOLE:g} s and its jumps in the gap: the "
            f"longest stretch lasts {longest:.3g} s, and a fit needs {_SHORTEST_STRETCH:g} s at a time"
        )
    if seconds < _SHORTEST_DRIVE or count < _FEWEST_ROWS:
        raise InputError(
            f"it is too short: it has {count or len(rows)} rows over {seconds or longest:.3g} s, and a fit "
            f"needs {_FEWEST_ROWS} rows and {_SHORTEST_DRIVE:g} s"
        )
    if (swing := max(map(_swing, stretches))) < _LEAST_SWING:
        raise InputError(
            f"it is too steady: the speeds change by only {swing:.2f} m/s, and a fit needs "
            f"{_LEAST_SWING:g} m/s. Record a drive in which the vehicle ahead brakes or speeds up"
        )
    return stretches


def _swing(stretch: RecordedStretch) -> float:
    """The most by which the mean speed of either vehicle differs between two moments, in m/s."""
    stretch = stretch.only(stretch.is_complete)
    _, spans, counts = np.unique(
        (stretch.times - stretch.times[0]) // _SPAN, return_inverse=True, return_counts=True
    )
    is_full = counts > np.median(counts) / 2
    means = (np.bincount(spans, speeds) / counts for speeds in (stretch.speed_ahead, stretch.speed))
    return max(float(np.ptp(each[is_full])) for each in means)
