"""Where each vehicle was, and what its law saw: all that a replay reads from the tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.replay.collisions import with_collisions
from platoon_traci.reports.replay.curves import driven
from platoon_traci.reports.replay.samples import Samples, thinned
from platoon_traci.results.stored_run import StoredRun

CAR_LENGTH = 5.0  # for a vehicle whose own was not recorded
_TRAJECTORIES = "platoon index speed gap gap_error psi_p psi_v rho length"


@dataclass(frozen=True)
class Movements:
    """`places` has each vehicle's front (`x`, `y`), `heading` in radians and `speed`.

    `trajectories` has the columns of the trajectories, with `size`, that of the platoon.
    In both, `vehicle` counts along `names`, `lengths` and `equipped`.
    """

    names: list[str]
    lengths: Floats
    equipped: Flags
    places: Samples
    trajectories: Samples
    is_string: bool  # of `simulate`, which has one straight lane and no network
    is_whole: bool  # and not only a span of the run

    @property
    def top_speed(self) -> float:
        """A round end for a scale of speeds."""
        return max(5 * float(np.ceil(np.quantile(self.places.rows["speed"], 0.995) / 5)), 5.0)


def read_motion(
    result: StoredRun, most_places: int, most_rows: int, span: tuple[float, float] = (-np.inf, np.inf)
) -> Movements | None:
    """None if no vehicle was recorded on the road."""
    codes: Codes = {}
    is_string = result.summary["kind"] == "simulate"
    if is_string:
        places = thinned(result, "trajectories", _along_a_line(result, codes), most_places, span)
    else:
        numbers = "time x y angle speed length equipped"
        stretches = read_columns(result, "traffic", numbers, vehicle=codes, edge={}, lane={})
        places = thinned(result, "traffic", stretches, most_places, span)
    if places is None:
        return None
    on_road = np.isfinite(places.rows["x"] + places.rows["y"] + places.rows["speed"])
    if not on_road.any():
        return None
    if not on_road.all():
        places = replace(places, rows=selected(places.rows, on_road))
    places.rows["heading"] = np.zeros(on_road.sum()) if is_string else _headings(places)
    sampled, places = places.rows, with_collisions(places, result, codes, span)
    trajectories = _trajectories(result, codes, most_rows, span)

    lengths, equipped = np.full(len(codes), CAR_LENGTH), np.zeros(len(codes), bool)
    equipped[trajectories.rows["vehicle"]] = True
    for rows in (trajectories.rows, sampled):
        known = rows["length"] > 0
        lengths[rows["vehicle"][known]] = rows["length"][known]
    equipped[sampled["vehicle"]] = sampled["equipped"] != 0
    return Movements(
        list(codes), lengths, equipped, places, trajectories, is_string, bool(np.isinf(span).all())
    )


def moves_along_lanes(places: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The rows before and after each move that shows which way a lane runs."""
    rows, order = places.rows, places.by_vehicle()
    before, after = order[:-1], order[1:]
    same = {name: rows[name][before] == rows[name][after] for name in ("vehicle", "edge", "lane")}
    metres = np.hypot(rows["x"][after] - rows["x"][before], rows["y"][after] - rows["y"][before])
    good = same["vehicle"] & (same["lane"] | ~same["edge"]) & (metres > 0.05) & driven(rows, before, after)
    good &= rows["frame"][after] == rows["frame"][before] + 1
    return before[good], after[good]


def _trajectories(result: StoredRun, codes: Codes, most_rows: int, span: tuple[float, float]) -> Samples:
    stretches = read_columns(result, "trajectories", f"time {_TRAJECTORIES}", vehicle=codes)
    trajectories = thinned(result, "trajectories", stretches, most_rows, span)
    if trajectories is None:
        numbers = {name: np.empty(0) for name in f"time size {_TRAJECTORIES}".split()}
        return Samples(np.empty(0), numbers | dict.fromkeys(("frame", "vehicle"), np.empty(0, int)), 1)
    rows = trajectories.rows
    # Rows come platoon by platoon, so the last of each has its highest index.
    is_last = np.append((np.diff(rows["frame"]) != 0) | (np.diff(rows["platoon"]) != 0), True)
    rows["size"] = rows["index"][is_last][np.cumsum(is_last) - is_last] + 1
    return trajectories


def _along_a_line(result: StoredRun, codes: Codes) -> Iterator[Columns]:
    """A string's positions are distances travelled. Each vehicle's first gap says from where."""
    origins = np.empty(0)
    numbers = "time position speed gap gap_ahead length equipped"
    for rows in read_columns(result, "trajectories", numbers, vehicle=codes):
        vehicle, position = rows["vehicle"], rows["position"]
        origins = np.append(origins, np.full(len(codes) - len(origins), np.nan))
        new = np.flatnonzero(np.isnan(origins[vehicle]))
        for row in np.sort(new[np.unique(vehicle[new], return_index=True)[1]]):
            gap = rows["gap_ahead" if np.isnan(rows["gap"][row]) else "gap"][row]
            if row and rows["time"][row - 1] == rows["time"][row] and np.isfinite(gap):
                rear_ahead = origins[vehicle[row - 1]] + position[row - 1] - rows["length"][row - 1]
                origins[vehicle[row]] = rear_ahead - gap - position[row]
            else:
                origins[vehicle[row]] = 0.0
        kept = {name: rows[name] for name in ("time", "vehicle", "speed", "length", "equipped")}
        yield kept | {"x": origins[vehicle] + position, "y": np.zeros(len(vehicle))}


def _headings(places: Samples) -> Floats:
    """From SUMO's compass angle. A folder without it has them from the vehicles' moves."""
    rows = places.rows
    recorded = np.radians(90 - rows["angle"])
    if np.isfinite(recorded).all():
        return recorded
    before, after = moves_along_lanes(places)
    moves = rows["x"][after] - rows["x"][before] + 1j * (rows["y"][after] - rows["y"][before])
    direction = np.zeros(len(recorded), complex)
    direction[before] += moves
    direction[after] += moves
    # One that stands points as those do that moved at the nearest place in its lane.
    order = np.lexsort((rows["y"], rows["x"], rows["lane"]))
    moved = np.flatnonzero(direction[order])
    if len(moved):
        halfway = (moved[:-1] + moved[1:]) / 2
        lanes = rows["lane"][order]
        lane_ends = np.searchsorted(lanes, lanes[moved[:-1]], side="right") - 0.5
        bounds = np.where(lanes[moved[:-1]] == lanes[moved[1:]], halfway, lane_ends)
        direction[order] = direction[order[moved[np.searchsorted(bounds, np.arange(len(order)))]]]
    return np.where(np.isfinite(recorded), recorded, np.angle(direction))
