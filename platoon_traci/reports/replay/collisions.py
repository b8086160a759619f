"""Adds the moment of each collision to the samples, since SUMO takes its vehicles away before the next."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.replay.curves import places_at
from platoon_traci.reports.replay.samples import Samples
from platoon_traci.results.stored_run import StoredRun

_MOST_MOMENTS = 100  # since each adds a row for every vehicle on the road


def with_collisions(places: Samples, result: StoredRun, codes: Codes, span: tuple[float, float]) -> Samples:
    """Those within `span`, in s. `codes` learns the vehicles that collided before their first sample."""
    moments = [
        _everyone_at(places, collided) for collided in islice(_collided(result, codes, *span), _MOST_MOMENTS)
    ]
    if not moments:
        return places
    added = [moment["time"][0] for moment in moments]
    kept, times = ~np.isin(places.rows["time"], added), np.union1d(places.times, added)
    order = np.argsort(
        np.concatenate([places.rows["time"][kept], *(m["time"] for m in moments)]), kind="stable"
    )
    rows = {
        name: np.concatenate([values[kept], *(moment[name] for moment in moments)])[order]
        for name, values in places.rows.items()
    }
    return replace(places, times=times, rows=rows | {"frame": np.searchsorted(times, rows["time"])})


def _collided(result: StoredRun, codes: Codes, begin: float, end: float) -> Iterator[Columns]:
    """For each moment, a row for each vehicle. One between two others is in two collisions."""
    for rows in read_columns(result, "collisions", "time x y angle speed", vehicle=codes):
        for time in np.unique(rows["time"][(rows["time"] >= begin) & (rows["time"] <= end)]):
            now = np.flatnonzero(rows["time"] == time)
            yield selected(rows, now[np.unique(rows["vehicle"][now], return_index=True)[1]])


def _everyone_at(places: Samples, collided: Columns) -> Columns:
    time, count = collided["time"][0], len(collided["time"])
    others = places_at(places, time) if time >= places.times[0] else places.frames(-1, -1)
    others = selected(others, ~np.isin(others["vehicle"], collided["vehicle"]))
    collided = collided | {"heading": np.radians(90 - collided["angle"])}
    rows = {
        name: np.append(values, collided.get(name, np.full(count, np.nan if values.dtype == float else -1)))
        for name, values in others.items()
    }
    return rows | {"time": np.full(len(rows["time"]), time)}
