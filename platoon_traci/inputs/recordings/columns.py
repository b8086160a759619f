"""Finds the columns of each follower, in a table of a whole platoon or in one of pairs."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.recordings.settings import RecordingSettings
from platoon_traci.inputs.traces.header import TraceTable, choose, listed
from platoon_traci.inputs.traces.names import Column

_AHEAD = {"leader", "lead", "leading", "lv", "l", "predecessor", "preceding", "pred", "front", "ahead"}
_BEHIND = {"follower", "follow", "following", "fv", "fav", "f", "ego", "subject", "host", "own"}
_POSITION = {"position", "pos", "x"}
# From the surest name of a gap to the least. The later ones often reach from front to front.
_GAPS = ({"ivs", "gap", "clearance"}, {"spacing", "distance", "dist", "range"}, {"headway", "dhw"})
_NO_GAP = {"time", "s", "sec", "error", "desired", "wanted", "lateral", "total", "gps", "rate", "setting"}
_METRES = {"ft": 0.3048, "feet": 0.3048, "cm": 0.01, "mm": 0.001}
_PAIR = re.compile(r"(?:pair|trajectory|traj|case|event|episode|segment)(?: ?(?:id|no|nr|number|index))?")
_LAYOUTS = (
    "A platoon needs Time, Speed1, Speed2, IVS1 and so on, and a pair needs time, leader_speed, "
    "follower_speed and gap."
)


class FollowerColumns(NamedTuple):
    """With `position`, `gap` holds the position of the vehicle ahead."""

    number: int  # its place behind the head
    speed_ahead: Column
    speed: Column
    gap: Column
    position: Column | None = None

    @property
    def may_include_length(self) -> bool:
        return not _words(self.gap) & _GAPS[0]


def metres_in(column: Column) -> float:
    """The size of the unit that a column of distances names, which is the metre if it names none."""
    return next((size for word, size in _METRES.items() if word in _words(column)), 1.0)


def follower_columns(table: TraceTable, settings: RecordingSettings, path: Path) -> list[FollowerColumns]:
    speeds = [column for column in table.columns if column.speed_rank is not None]
    numbered = {column.number or 0: column for column in speeds if column.speed_rank == 1}
    is_named = settings.speed_column or settings.ahead_column or settings.gap_column
    if len(numbered) > 1 and not is_named:
        return _of_a_platoon(table, numbered, path)
    return [_of_a_pair(table, speeds, settings, path)]


def pair_column(table: TraceTable, settings: RecordingSettings, path: Path) -> Column | None:
    """The column that tells the pairs of a table apart, if it has one."""
    if asked := settings.vehicle_column:
        return None if asked.lower() == "none" else choose(table, "vehicle", settings, path)[0]
    of_pairs = [column for column in table.columns if _PAIR.fullmatch(column.words)]
    of_followers = [
        column for column in table.columns if "id" in _words(column) and _words(column) - {"id"} <= _BEHIND
    ]
    of_vehicles = [column for column in table.columns if column.vehicle_rank in (0, 2)]
    return next(iter(of_pairs + [each for each in of_followers if each.words != "id"] + of_vehicles), None)


def _of_a_platoon(table: TraceTable, speeds: dict[int, Column], path: Path) -> list[FollowerColumns]:
    gaps = {column.number: column for column in _gap_columns(table) if column.number is not None}
    first, last = min(speeds), max(speeds)
    # OpenACC numbers a gap after the vehicle ahead of it, and others after the one behind.
    shift = last in gaps and first not in gaps
    followers = [
        FollowerColumns(behind - first, speeds[ahead], speeds[behind], gaps[ahead + shift])
        for ahead, behind in pairwise(sorted(speeds))
        if behind == ahead + 1 and ahead + shift in gaps
    ]
    if not followers:
        raise _lacks(table, path, "gaps", "--gap-column")
    return followers


def _of_a_pair(
    table: TraceTable, speeds: list[Column], settings: RecordingSettings, path: Path
) -> FollowerColumns:
    def one(quantity: str, likely: list[Column], what: str) -> Column:
        if getattr(settings, f"{quantity}_column"):
            return choose(table, quantity, settings, path)[0]
        if len(likely) > 1:
            raise InputError(
                f"{path} has several columns that could be the {what}: "
                f"{listed(column.name for column in likely)}. Choose one with --{quantity}-column."
            )
        if not likely:
            raise _lacks(table, path, what, f"--{quantity}-column")
        return likely[0]

    gaps, positions = _gap_columns(table), [each for each in table.columns if _words(each) & _POSITION]
    front, rear = _marked(positions, _AHEAD), _marked(positions, _BEHIND)
    by_position = not (gaps or settings.gap_column) and len(front) == len(rear) == 1
    gap = front[0] if by_position else one("gap", gaps, "gaps")
    ahead = one("ahead", _marked(speeds, _AHEAD), "speeds of the vehicle ahead")
    others = [column for column in speeds if column != ahead]
    own = one("speed", _marked(others, _BEHIND) or others, "speeds of the follower")
    if len({ahead, own, gap}) < 3:
        raise InputError(f"{path}: the two speeds and the gap need three different columns.")
    return FollowerColumns(1, ahead, own, gap, rear[0] if by_position else None)


def _gap_columns(table: TraceTable) -> list[Column]:
    """The columns with the surest kind of name for a gap that the table has."""
    lengths = [column for column in table.columns if not _words(column) & _NO_GAP]
    return next(filter(None, (_marked(lengths, names) for names in _GAPS)), [])


def _marked(columns: list[Column], words: set[str]) -> list[Column]:
    return [column for column in columns if _words(column) & words]


def _words(column: Column) -> set[str]:
    return set(column.words.split())


def _lacks(table: TraceTable, path: Path, what: str, option: str) -> InputError:
    return InputError(
        f"{path} has no {what}, so no law can be fitted to it. {_LAYOUTS} It has: "
        f"{listed(column.name for column in table.columns)}. If one of those is it, name it with {option}."
    )
