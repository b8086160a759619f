"""What each vehicle of a platoon did over time, in and out of it. A bin keeps its extremes."""

import math

import numpy as np

from platoon_traci.fleet.log import Event
from platoon_traci.reports.digest.census import Platoon
from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.results.stored_run import StoredRun

_MOST_LINES = 40
_MARGIN = 10.0  # seconds shown before a platoon forms and after it ends
_AS_RECORDED = ("speed", "command", "acceleration", "slope")
_OF_FOLLOWERS = ("gap_error", "extra_gap", "rho")
_DERIVED = ("gap", "wanted_gap", "distance", "wanted_distance", "opening_speed")
_MARKS = {"join": "join", "split": "split", "fallback": "split", "rescue": "rescue", "collision": "collision"}


class Lines:
    """`low` and `high` hold a [line, bin] array for each quantity, with NaN where there is no value.

    `members` says of each vehicle that was ever in the platoon whether it is equipped, in the order of
    joining, which is from the front. Line 0 is the head. Lines 1 to `coloured` are the equipped followers,
    and only in a very long platoon does one cover several. A mixed string's humans share one more line.
    """

    def __init__(self, platoon: Platoon, members: dict[str, bool], run: Timeline) -> None:
        self.platoon = platoon
        steps_before = math.floor(min(_MARGIN, platoon.first - run.begin) / run.interval + 1e-6)
        end = max(min(platoon.last + _MARGIN, run.end), platoon.last + run.interval)
        self.timeline = Timeline(platoon.first - steps_before * run.interval, end, run.interval)
        head, *followers = members
        equipped = [name for name in followers if members[name]] or followers
        firsts = np.arange(len(equipped))  # the first of `equipped` in each line
        if len(equipped) >= _MOST_LINES:
            firsts = np.unique(np.rint(np.geomspace(1, len(equipped) + 1, _MOST_LINES)[:-1])) - 1
        self.coloured, self.grouped = len(firsts), len(firsts) < len(equipped)
        self.has_humans = len(equipped) < len(followers)
        self.line_of = dict.fromkeys(members, self.coloured + 1) | {head: 0}
        self.line_of |= zip(equipped, np.searchsorted(firsts, range(len(equipped)), "right"), strict=True)
        # For each line, the last of its vehicles, counted from the head.
        self.places = {int(self.line_of[name]): place for place, name in enumerate(members)}
        shape = (1 + self.coloured + self.has_humans, len(self.timeline))
        self.low = {name: np.full(shape, np.nan) for name in (*_AS_RECORDED, *_OF_FOLLOWERS, *_DERIVED)}
        self.high = {name: np.full(shape, np.nan) for name in self.low}
        self.following = np.zeros(shape, bool)  # in any platoon
        self.marks = {kind: np.zeros(shape, bool) for kind in _MARKS.values()}
        self._marks_joins_from = run.begin + 1.5  # before that, the platoon is just how the run starts

    def has(self, quantity: str) -> bool:
        return bool(np.isfinite(self.high[quantity][1:]).any())

    def covers(self, other: "Lines") -> bool:
        """Whether these lines already show all of the other platoon."""
        meanwhile = self.timeline.begin <= other.platoon.first and other.platoon.last <= self.timeline.end
        return meanwhile and other.line_of.keys() <= self.line_of.keys()

    def add(self, rows: Columns, vehicles: Codes) -> None:
        line = np.array([self.line_of.get(name, -1) for name in vehicles])[rows["vehicle"]]
        step = self.timeline.step(rows["time"])
        own = np.flatnonzero((line >= 0) & (step >= 0) & (step < self.timeline.steps.sum()))
        rows, line = selected(rows, own), line[own]
        cells = line * len(self.timeline) + self.timeline.bin(rows["time"])
        follows = rows["index"] > 0
        self.following.ravel()[cells[follows]] = True
        for name, values in _quantities(rows, follows, line == 0).items():
            known = np.flatnonzero(np.isfinite(values))
            np.fmin.at(self.low[name].ravel(), cells[known], values[known])
            np.fmax.at(self.high[name].ravel(), cells[known], values[known])

    def mark(self, event: Event) -> None:
        timeline = self.timeline
        begin = max(timeline.begin, self._marks_joins_from) if event.event == "join" else timeline.begin
        if event.event in _MARKS and event.vehicle in self.line_of and begin <= event.time <= timeline.end:
            self.marks[_MARKS[event.event]][
                self.line_of[event.vehicle], timeline.bin(np.array(event.time))
            ] = True


def read_lines(result: StoredRun, platoons: list[Platoon], run: Timeline) -> list[Lines]:
    """Lines for each platoon that those before it do not already show."""
    all_lines: list[Lines] = []
    for platoon, members in zip(platoons, _members(result, platoons), strict=True):
        lines = Lines(platoon, members, run)
        if not any(earlier.covers(lines) for earlier in all_lines):
            all_lines.append(lines)
    if not all_lines:
        return all_lines
    length = result.summary.get("vehicle_length")
    names = ["time index gap gap_ahead speed_difference length", *_AS_RECORDED, *_OF_FOLLOWERS]
    vehicles: Codes = {}
    for rows in read_columns(result, "trajectories", " ".join(names), vehicle=vehicles):
        # A follower's predecessor is the row before it.
        rows["length_ahead"] = np.full(len(rows["time"]), length) if length else np.roll(rows["length"], 1)
        for lines in all_lines:
            lines.add(rows, vehicles)
        if rows["time"][-1] >= max(lines.timeline.end for lines in all_lines):
            break
    for event in result.event_rows():
        for lines in all_lines:
            lines.mark(event)
    return all_lines


def _members(result: StoredRun, platoons: list[Platoon]) -> list[dict[str, bool]]:
    members: list[dict[str, bool]] = [{} for _ in platoons]
    vehicles: Codes = {}
    stretches = read_columns(result, "trajectories", "time platoon equipped", vehicle=vehicles)
    for rows in stretches if platoons else ():
        names = list(vehicles)
        for platoon, known in zip(platoons, members, strict=True):
            own = np.flatnonzero(rows["platoon"] == platoon.number)
            for row in own[np.sort(np.unique(rows["vehicle"][own], return_index=True)[1])]:
                known.setdefault(names[rows["vehicle"][row]], bool(rows["equipped"][row] != 0))
        if rows["time"][-1] >= max(platoon.last for platoon in platoons):
            break
    return members


def _quantities(rows: Columns, follows: np.ndarray, is_first: np.ndarray) -> Columns:
    values = {name: np.where(follows, rows[name], np.nan) for name in ("gap", *_OF_FOLLOWERS)}
    wanted = values["gap"] + values["gap_error"]
    return {name: rows[name] for name in _AS_RECORDED} | {
        **values,
        "gap": np.where(np.isfinite(rows["gap_ahead"]), rows["gap_ahead"], values["gap"]),
        "wanted_gap": wanted,
        "distance": values["gap"] + rows["length_ahead"],
        "wanted_distance": wanted + rows["length_ahead"],
        "opening_speed": np.where(follows | is_first, -rows["speed_difference"], np.nan),
    }
