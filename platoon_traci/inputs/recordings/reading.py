"""From a file to its recorded followers, with an account of what was read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.inputs.recordings.columns import FollowerColumns, follower_columns, metres_in, pair_column
from platoon_traci.inputs.recordings.settings import RecordingSettings
from platoon_traci.inputs.recordings.stretches import RecordedStretch, gap_to_speed_ratio, usable_stretches
from platoon_traci.inputs.settings.options import flag
from platoon_traci.inputs.tables.numerals import is_missing
from platoon_traci.inputs.tables.sheets import BadLine, Cell, Row
from platoon_traci.inputs.traces.cells import data_rows, numbers_in, with_dates
from platoon_traci.inputs.traces.header import TraceTable, choose, find_table, listed
from platoon_traci.inputs.traces.names import SPEED_UNITS, Column
from platoon_traci.inputs.traces.reading import FASTEST, SLOWEST
from platoon_traci.inputs.traces.speed_unit import LIKELY_SPEED
from platoon_traci.inputs.traces.times import read_times
from platoon_traci.inputs.traces.vehicles import vehicle_name

MOST_FOLLOWERS = 30
_AGREEING = 0.7, 1.4  # the range of `gap_to_speed_ratio` that noise explains, and no other unit


@dataclass(frozen=True, eq=False)
class RecordedFollower:
    number: int  # its place behind the head, or that of its pair in the file
    name: str  # which the file gives it, if any
    stretches: list[RecordedStretch]
    head_options: list[str]  # by which `simulate` reads its predecessor's drive from the same file

    @property
    def label(self) -> str:
        return _label(self.number, self.name)


class RecordedPlatoon(NamedTuple):
    followers: list[RecordedFollower]
    notes: list[str]
    warnings: list[str]  # what was assumed or left out, which must not go unseen


class _Source(NamedTuple):
    """Where in the table one follower is."""

    number: int
    name: str
    columns: FollowerColumns
    rows: list[Row]
    pair: tuple[Column, str] | None = None  # the column that names its pair, and that name


def read_recording(path: Path, settings: RecordingSettings, follower: int | None = None) -> RecordedPlatoon:
    """All followers that a law can be fitted to, or the one of that number. Raises InputError."""
    table = find_table(path, settings)
    try:
        return _Reading(path, table, settings).recording(follower)
    except BadLine as bad:
        raise InputError(f"{path}, line {bad.line}: {bad.problem}") from None


class _Reading:
    def __init__(self, path: Path, table: TraceTable, settings: RecordingSettings) -> None:
        self._path, self._table, self._settings = path, table, settings
        self._time, _ = choose(table, "time", settings, path)
        self._notes: list[str] = []
        self._warnings: list[str] = []

    def recording(self, number: int | None) -> RecordedPlatoon:
        followers, faults = [], []
        drives = [(source, self._drive(source)) for source in self._chosen(list(self._sources()), number)]
        self._check_units(drives)
        for source, drive in drives:
            try:
                stretches = usable_stretches(drive)
            except InputError as error:
                faults.append((_label(source.number, source.name), error))
                continue
            followers.append(
                RecordedFollower(source.number, source.name, stretches, self._head_options(source))
            )
            self._tell_of(source, drive, stretches)
        if not followers:
            others = " No other follower can be fitted either." * (len(faults) > 1)
            raise InputError(f"{self._path}: cannot fit {faults[0][0]}, since {faults[0][1]}.{others}")
        self._warnings += [f"Left out {label}, since {error}." for label, error in faults]
        return RecordedPlatoon(
            followers, list(dict.fromkeys(self._notes)), list(dict.fromkeys(self._warnings))
        )

    def _sources(self) -> Iterator[_Source]:
        table, settings = self._table, self._settings
        layout = follower_columns(table, settings, self._path)
        all_rows = list(data_rows(table, self._time, layout[0].speed))
        rows = [row for row in all_rows if not is_missing(row.at(self._time.place))]
        if len(rows) < 2:
            raise InputError(f"{self._path} is too short: it has under two rows with a time.")
        self._notes.append(f"Read {self._path}: {len(rows):,} rows.")
        if untimed := len(all_rows) - len(rows):
            self._warnings.append(f"Rows that have no time, and were left out: {untimed:,}.")
        if len(layout) == 1 and (column := pair_column(table, settings, self._path)):
            pairs = defaultdict(list)
            for row in rows:
                pairs[vehicle_name(row.at(column.place))].append(row)
            # Pairs that the file numbers keep their numbers.
            is_numbered = all(name.isdecimal() and name == str(int(name)) for name in pairs)
            for place, (name, own) in enumerate(pairs.items(), 1):
                number, shown = (int(name), "") if is_numbered else (place, name)
                yield _Source(number, shown, layout[0], own, (column, name))
            return
        names = self._vehicle_order()
        for columns in layout:
            yield _Source(columns.number, names.get(columns.number, ""), columns, rows)

    def _head_options(self, source: _Source) -> list[str]:
        settings, ahead = self._settings, source.columns.speed_ahead
        column, vehicle = (
            (source.pair[0].name, source.pair[1]) if source.pair else (settings.vehicle_column, None)
        )
        options = {
            "speed_column": ahead.name,
            "speed_unit": settings.speed_unit or (None if ahead.speed_unit else "m/s"),
            "vehicle_column": column,
            "trace_vehicle": vehicle,
        } | {name: getattr(settings, name) for name in ("time_column", "frame_rate", "sheet")}
        return [word for name, value in options.items() if value for word in (flag(name), str(value))]

    def _vehicle_order(self) -> dict[int, str]:
        """The names that OpenACC lists above its table, by place behind the head."""
        for row in takewhile(lambda row: row.line < self._table.first.line, self._table.sheet.rows()):
            if Column(0, str(row.cells[0])).words == "vehicle order":
                return dict(enumerate(map(vehicle_name, row.cells[1:])))
        return {}

    def _chosen(self, sources: list[_Source], number: int | None) -> list[_Source]:
        name = self._settings.trace_vehicle
        chosen = [
            each
            for each in sources
            if number in (None, each.number) and name in (None, each.name, str(each.number))
        ]
        known = listed(f"{each.number} {each.name}".strip() for each in sources)
        if not chosen:
            asked = f"--follower {number}" if name is None else f"--trace-vehicle {name}"
            raise InputError(f"{asked}: {self._path} has no such follower with a gap. It has: {known}.")
        if len(chosen) > MOST_FOLLOWERS:
            raise InputError(
                f"{self._path} has {len(chosen):,} followers, and one fit takes up to {MOST_FOLLOWERS}. "
                f"Choose one with --follower, or split the file. It has: {known}."
            )
        return chosen

    def _drive(self, source: _Source) -> RecordedStretch:
        columns, lines = source.columns, [row.line for row in source.rows]

        def cells(column: Column | None) -> list[Cell]:
            return [row.at(column.place) for row in source.rows] if column else []

        def metres(column: Column) -> Floats:
            return numbers_in(column, cells(column), lines)[0] * metres_in(column)

        speed_ahead, _ = self._speeds(columns.speed_ahead, cells(columns.speed_ahead), lines)
        speed, mark = self._speeds(columns.speed, cells(columns.speed), lines)
        gap = metres(columns.gap) - (metres(columns.position) if columns.position else 0.0)
        seconds = np.zeros(1)
        if len(lines) > 1:
            date = next((each for each in self._table.columns if each.is_date and each != self._time), None)
            stamps = with_dates(cells(self._time), cells(date))
            times = read_times(stamps, lines, self._time, mark, self._settings.frame_rate)
            if times.may_be_milliseconds:
                raise BadLine(
                    lines[1],
                    f"column {self._time.name!r} names no unit and rises by {times.seconds[1]:g}. If that is "
                    "milliseconds, name it 'time_ms'. As seconds, the rows lie too far apart for a fit.",
                )
            seconds = times.seconds
            self._notes.append(f"Times are from column {self._time.name!r}, {times.form}.")
            self._warnings += filter(None, [times.doubt])
        # A radar that sees nothing writes 0 or −1.
        return RecordedStretch(seconds, speed_ahead, speed, np.where(gap > 0, gap, np.nan))

    def _speeds(self, column: Column, cells: list[Cell], lines: list[int]) -> tuple[Floats, str | None]:
        """The speeds in m/s, and their decimal mark."""
        values, mark = numbers_in(column, cells, lines)
        unit = self._settings.speed_unit or column.speed_unit or "m/s"
        speeds = values * SPEED_UNITS[unit][0]
        for place in np.flatnonzero((speeds < SLOWEST) | (speeds > FASTEST))[:1]:
            raise BadLine(
                lines[place],
                f"a speed of {cells[place]} {unit} in column {column.name!r} is outside 0 to "
                f"{FASTEST:g} m/s. Leave the cell empty if it means 'unknown', or check --speed-unit.",
            )
        self._notes.append(f"Speeds were read in {unit}.")
        return np.maximum(speeds, 0.0), mark

    def _check_units(self, drives: list[tuple[_Source, RecordedStretch]]) -> None:
        """A gap changes by the difference of the speeds, which shows a wrong unit or a wrong column."""
        ratios = {
            _label(source.number, source.name): ratio
            for source, drive in drives
            if (ratio := gap_to_speed_ratio(drive)) is not None
        }
        if not ratios:
            self._check_assumed_unit(*drives[0])
            return
        low, high = _AGREEING
        if not low < (usual := float(np.median(list(ratios.values())))) < high:
            raise InputError(
                f"{self._path}: the gaps change {usual:.2g} times as fast as the speeds say. {_cure(usual)}"
            )
        self._warnings += [
            f"The gap of {label} changes {ratio:.2g} times as fast as the speeds say, so one is wrong."
            for label, ratio in ratios.items()
            if not low < ratio < high
        ]

    def _check_assumed_unit(self, source: _Source, drive: RecordedStretch) -> None:
        if self._settings.speed_unit or source.columns.speed.speed_unit:
            return
        doubt = "The speeds name no unit, and the gaps change too little to show it"
        if (drive.speed > LIKELY_SPEED).any():
            raise InputError(f"{self._path}: {doubt}. They look too high for m/s, so add --speed-unit.")
        self._warnings.append(f"{doubt}, so m/s was ASSUMED. To settle it, add --speed-unit.")

    def _tell_of(self, source: _Source, drive: RecordedStretch, stretches: list[RecordedStretch]) -> None:
        label, columns = _label(source.number, source.name), source.columns
        if columns.may_include_length and not self._settings.gap_column:
            self._warnings.append(
                f"The gaps come from {columns.gap.name!r}, which may reach from front to front. If so, the "
                "fitted gap at a standstill includes the length of the vehicle ahead."
            )
        used = sum(each.duration for each in stretches)
        if len(stretches) > 1 or used < drive.duration - 1:
            starts = ", ".join(f"{each.times[0]:g}" for each in stretches[:10]) + ", …" * (
                len(stretches) > 10
            )
            self._warnings.append(
                f"The drive of {label} has dropouts, or jumps in its gap. Of its {drive.duration:.1f} s, "
                f"{used:.1f} s are used, and the simulation starts from the measured values at {starts} s."
            )
        elif holes := int((~drive.is_complete).sum()):
            self._notes.append(f"Rows in which {label} lacks a speed or a gap: {holes:,}.")
        for column in self._table.columns:  # OpenACC says in each row whether a person drove
            if column.words == f"driver {columns.speed.number}":
                drivers = {str(cell) for row in source.rows if not is_missing(cell := row.at(column.place))}
                if len(drivers) > 1:
                    self._warnings.append(
                        f"Column {column.name!r} says that {label} had several drivers: "
                        f"{listed(sorted(drivers))}. One law is fitted to them all."
                    )


def _label(number: int, name: str) -> str:
    return f"follower {number}" + f" ({name})" * bool(name)


def _cure(ratio: float) -> str:
    if ratio < -0.1:
        return "The columns of the leader and the follower may be swapped."
    if ratio < 0.1:
        return "Check that the gaps are those between these vehicles, and the unit of the times."
    for unit in ("km/h", "mph"):
        if abs(ratio / SPEED_UNITS[unit][0] - 1) < 0.2:
            return f"If the speeds are in {unit}, add --speed-unit {unit}."
    return "Give --speed-unit, or name the units in the header, as in 'gap (ft)'."
