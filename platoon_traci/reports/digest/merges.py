"""The traffic of a run's busiest merges, on the axis that their two streams share."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.digest.time_space import SpeedField
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.reports.digest.trails import Trails
from platoon_traci.results.stored_run import StoredRun

MAIN_MERGES = 3
_CLOSE_UP_SECONDS = 60.0
_FURTHEST, _BEYOND = 1000.0, 250.0  # m that are shown at most, before and after the merge point


class MergeView:
    """A place is the distance past the merge point. `lanes` are the merge's rows of merges.parquet."""

    def __init__(self, result: StoredRun, timeline: Timeline, lanes: list[dict[str, Any]]) -> None:
        self._result, self._lanes, self._vehicles = result, {row["lane"]: row for row in lanes}, Codes()
        self._interval = max(timeline.interval, result.summary["settings"]["traffic_every"])
        self._low = -min(max(row["start"] for row in lanes), _FURTHEST)
        extent = (timeline.begin, timeline.end, self._low, _BEYOND)
        self.main, self.yielding = SpeedField(extent), SpeedField(extent)  # by the lane that a vehicle is in
        self._came_yielding: set[int] = set()
        driven = np.zeros((2, len(timeline)))
        for before, now in self._lines():
            for yields, field in enumerate((self.main, self.yielding)):
                own = now["yields"] == yields
                field.draw(selected(before, own), selected(now, own))
                driven[yields] += timeline.total(now["time"], now["speed"] * own)
            self._came_yielding.update(now["vehicle"][now["yields"]].tolist())
        # The close-up is of the minute in which both streams drove the most at once.
        so_far = np.cumsum(driven.prod(axis=0))
        later = np.interp(timeline.times + _CLOSE_UP_SECONDS, timeline.times, so_far)
        begin = float(timeline.times[np.argmax(later - so_far)])
        end = min(begin + _CLOSE_UP_SECONDS, timeline.end)
        self.close_up = (max(end - _CLOSE_UP_SECONDS, timeline.begin), end)

    def trajectories(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The close-up's lines, each as two points of time and place, and whose vehicles came yielding."""
        begin, end = self.close_up
        for before, now in self._lines():
            lines = np.array([[rows["time"], rows["place"]] for rows in (before, now)]).transpose(2, 0, 1)
            shown = (now["time"] >= begin) & (before["time"] <= end)
            yield lines[shown], np.isin(now["vehicle"][shown], list(self._came_yielding))
            if before["time"].min(initial=np.inf) > end and len(lines):
                return

    def _lines(self) -> Iterator[tuple[Columns, Columns]]:
        """From each sample on the axis to the vehicle's next."""
        trails, names, elsewhere = Trails(), Codes(), {"start": np.nan, "yields": False}
        columns = "time equipped lane_position speed"
        for rows in read_columns(self._result, "traffic", columns, vehicle=self._vehicles, lane=names):
            lanes, lane = [self._lanes.get(name, elsewhere) for name in names], rows.pop("lane")
            rows["place"] = rows.pop("lane_position") - np.array([each["start"] for each in lanes])[lane]
            rows["yields"] = np.array([each["yields"] for each in lanes])[lane]
            before, now = trails.paired(
                selected(rows, (rows["place"] > self._low) & (rows["place"] < _BEYOND))
            )
            joined = now["time"] - before["time"] < 1.5 * self._interval
            yield {name: np.where(joined, before[name], now[name]) for name in now}, now


def view_of_merge(result: StoredRun, timeline: Timeline, name: str) -> MergeView | None:
    lanes = [
        row for stretch in result.stretches("merges") for row in stretch.to_pylist() if row["merge"] == name
    ]
    view = MergeView(result, timeline, lanes) if lanes else None
    return None if view is None or view.yielding.is_empty else view
