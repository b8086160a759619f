"""What each place in a platoon did over time. A bin keeps its extremes, so that no peak is lost."""

import numpy as np

from platoon_traci.reports.digest.census import Platoon
from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.results.result import Result

_MOST_LINES = 40
_AS_RECORDED = ("gap_error", "rho", "speed", "command", "acceleration")


class Lines:
    """`low` and `high` hold a [line, bin] array for each quantity, with NaN where there is no value.

    Line k covers the places from `places[k]` to just before `places[k + 1]`. Lines 0 and 1 are always the
    head and its follower, and only in a very long platoon do others cover more than one place.
    """

    def __init__(self, platoon: Platoon, interval: float) -> None:
        self.platoon = platoon
        self.timeline = Timeline(platoon.first, platoon.last + interval, interval)
        self.places = np.arange(platoon.largest + 1)
        if platoon.largest > _MOST_LINES:
            widening = np.rint(np.geomspace(2, platoon.largest, _MOST_LINES - 1)).astype(np.int64)
            self.places = np.unique([0, 1, *widening])
        shape = (len(self.places) - 1, len(self.timeline))
        quantities = ["distance", "opening_speed", *_AS_RECORDED] + ["vehicle"] * platoon.changes
        self.low = {name: np.full(shape, np.nan) for name in quantities}
        self.high = {name: np.full(shape, np.nan) for name in quantities}

    @property
    def grouped(self) -> bool:
        return self.platoon.largest > _MOST_LINES

    def has(self, quantity: str) -> bool:
        return bool(np.isfinite(self.high[quantity][1:]).any())

    def handovers(self, line: int) -> np.ndarray:
        """For each bin, whether another vehicle took the place in it or just before it."""
        changed = np.zeros(len(self.timeline), bool)
        if self.platoon.changes and self.places[line + 1] - self.places[line] == 1:
            low, high = self.low["vehicle"][line], self.high["vehicle"][line]
            changed = (low < high) | (np.abs(np.diff(low, prepend=low[0])) > 0)
        return changed

    def add(self, rows: Columns) -> None:
        line = np.searchsorted(self.places, rows["index"], side="right") - 1
        cells = line * len(self.timeline) + self.timeline.bin(rows["time"])
        for name in self.low:
            values = np.asarray(rows[name], float)
            np.fmin.at(self.low[name].ravel(), cells, values)
            np.fmax.at(self.high[name].ravel(), cells, values)


def read_lines(result: Result, platoons: list[Platoon], interval: float) -> list[Lines]:
    all_lines = [Lines(platoon, interval) for platoon in platoons]
    if not platoons:
        return all_lines
    length = result.summary.get("vehicle_length")
    names = f"time platoon index gap speed_difference {' '.join(_AS_RECORDED)} {'' if length else 'length'}"
    # Names are slow to read, and a platoon that keeps its members needs none.
    codes: dict[str, Codes] = {"vehicle": {}} if any(each.changes for each in platoons) else {}
    for rows in read_columns(result, "trajectories", names, **codes):
        for lines in all_lines:
            own = selected(rows, np.flatnonzero(rows["platoon"] == lines.platoon.number))
            # A follower's predecessor is the row before it.
            front_to_front = own["gap"] + (length or np.roll(own["length"], 1))
            own["distance"] = np.where(own["index"] > 0, front_to_front, np.nan)
            own["opening_speed"] = -own["speed_difference"]
            lines.add(own)
        if rows["time"][-1] >= max(platoon.last for platoon in platoons):
            break
    return all_lines
