"""A table thinned in time, so that a run of any length fits in memory and in a page."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.columns import Columns, read_columns, selected
from platoon_traci.results.stored_run import StoredRun

SAME_TIME = 1e-6


@dataclass(frozen=True)
class Samples:
    """Rows in time order. Their column `frame` counts along `times`."""

    times: Floats
    rows: Columns
    stride: int  # one in so many of the recorded times is kept

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.times)[:99])) if len(self.times) > 1 else 0.0

    def frame_at(self, time: float) -> int:
        """The last one that is no later, or −1."""
        return int(np.searchsorted(self.times, time + SAME_TIME)) - 1

    def frames(self, first: int, last: int) -> Columns:
        start, stop = np.searchsorted(self.rows["frame"], [first, last + 1])
        return {name: values[start:stop] for name, values in self.rows.items()}

    def by_vehicle(self) -> np.ndarray:
        """The order that puts each vehicle's rows together, still in time order."""
        return np.argsort(self.rows["vehicle"], kind="stable")


def thinned(
    result: StoredRun, table: str, stretches: Iterable[Columns], most_rows: int, span: tuple[float, float]
) -> Samples | None:
    """Evenly spaced times of the table's `stretches`, which cover `span`. None if it has no rows."""
    counted = [np.unique(part["time"], return_counts=True) for part in read_columns(result, table, "time")]
    if not counted:
        return None
    times, counts = map(np.concatenate, zip(*counted, strict=True))
    start = max(int(np.searchsorted(times, span[0] + SAME_TIME)) - 1, 0)
    stop = int(np.searchsorted(times, span[1] - SAME_TIME)) + 1
    times, counts = times[start:stop], counts[start:stop]
    stride = max(-(-int(counts.sum()) // most_rows), 1)
    kept = np.unique([*times[::stride], times[-1]])
    # Filled in place, since joining pieces would take twice the memory.
    rows: Columns = {}
    size, filled = int(counts[np.isin(times, kept)].sum()), 0
    for stretch in stretches:
        frame = np.searchsorted(kept, stretch["time"]).clip(max=len(kept) - 1)
        part = selected(stretch | {"frame": frame}, kept[frame] == stretch["time"])
        rows = rows or {name: np.empty(size, values.dtype) for name, values in part.items()}
        for name, values in part.items():
            rows[name][filled : filled + len(values)] = values
        filled += len(part["frame"])
        if stretch["time"][-1] > kept[-1]:
            break
    return Samples(kept, {name: values[:filled] for name, values in rows.items()}, stride)
