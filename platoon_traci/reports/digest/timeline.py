"""Groups a run's recorded steps into about as many bins as a figure has dots across."""

import math

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.columns import read_columns
from platoon_traci.results.stored_run import StoredRun

MOST_BINS = 1000


class Timeline:
    """Steps every `interval` from `begin`, and before `end`. All bins but the last hold as many."""

    def __init__(self, begin: float, end: float, interval: float, most_bins: int = MOST_BINS) -> None:
        self.begin, self.end, self.interval = begin, max(end, begin + 1e-3), interval
        steps = max(math.ceil((end - begin) / interval - 1e-6), 1)
        self.steps_in_a_bin = math.ceil(steps / most_bins)
        firsts = np.arange(0, steps, self.steps_in_a_bin)
        self.steps = np.minimum(self.steps_in_a_bin, steps - firsts)
        self.times = begin + (firsts + (self.steps - 1) / 2) * interval

    def __len__(self) -> int:
        return len(self.times)

    def step(self, time: Floats) -> np.ndarray:
        return np.rint((time - self.begin) / self.interval).astype(np.int64)

    def bin(self, time: Floats) -> np.ndarray:
        return np.clip(self.step(time) // self.steps_in_a_bin, 0, len(self) - 1)

    def total(self, time: Floats, weights: Floats | None = None) -> np.ndarray:
        return np.bincount(self.bin(time), weights, len(self))


def timeline_of(result: StoredRun) -> Timeline:
    summary = result.summary
    interval = summary["settings"].get("record_every") or summary["step_length"]
    end = summary["end"]
    if not summary["complete"]:
        # After a kill, the summary may be older or newer than the last rows.
        tables = ("trajectories", "traffic")
        lasts = [rows["time"][-1] for table in tables for rows in read_columns(result, table, "time")]
        end = max(lasts) + summary["step_length"] if lasts else end
    return Timeline(summary["begin"], end, interval)
