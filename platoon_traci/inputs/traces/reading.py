"""From a file to a trace, with an account of what was read."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.inputs.profiles import KMH, Trace
from platoon_traci.inputs.tables.numerals import is_missing, number, proven_decimal_mark
from platoon_traci.inputs.tables.sheets import BadLine, Cell, Row
from platoon_traci.inputs.traces.cells import data_rows, numbers_in, with_dates
from platoon_traci.inputs.traces.header import TraceTable, choose, find_table, listed
from platoon_traci.inputs.traces.names import SPEED_UNITS, Column
from platoon_traci.inputs.traces.settings import TraceSettings
from platoon_traci.inputs.traces.speed_unit import (
    LIKELY_ACCELERATION,
    greatest_change,
    measured_unit,
    settle_unit,
)
from platoon_traci.inputs.traces.times import read_times
from platoon_traci.inputs.traces.vehicles import Drive, choose_drive

# In m/s. A sensor at rest reads a little below 0, and values far outside are codes for "unknown".
SLOWEST, FASTEST = -0.25, 150.0
# A hole is longer than three usual intervals, but 2 s never are one, and more than 10 s always are.
_HOLE_INTERVALS, _HOLE_SECONDS = 3, (2.0, 10.0)


def read_trace(path: Path, settings: TraceSettings) -> Trace:
    """Raises InputError, which names the line or the option that settles it."""
    table = find_table(path, settings)
    where = f"{path}, sheet {table.sheet.name!r}" if table.sheet.name else str(path)
    try:
        return _Reading(path, table, settings).trace(where)
    except BadLine as bad:
        raise InputError(f"{where}, line {bad.line}: {bad.problem}") from None


class _Reading:
    """The cells of the columns that matter, from the rows that have both a time and a speed."""

    def __init__(self, path: Path, table: TraceTable, settings: TraceSettings) -> None:
        self._path, self._table, self._settings = path, table, settings
        self._time, _ = choose(table, "time", settings, path)
        self._speed, self._other_speeds = choose(table, "speed", settings, path)
        if self._time == self._speed:
            raise InputError(
                f"{path}: {self._time.name!r} cannot hold both times and speeds. "
                "Name two columns with --time-column and --speed-column."
            )
        drive = self._drive = self._chosen_drive()
        self._date = next((c for c in table.columns if c.is_date and c != self._time), None)
        self._position = self._position_columns()
        self._lines: list[int] = []
        self._incomplete: list[int] = []
        columns = (self._time, self._speed, *self._position, *filter(None, [self._date]))
        self._cells: dict[Column, list[Cell]] = {column: [] for column in columns}
        for row in filter(drive.has, self._rows()) if drive else self._rows():
            if is_missing(row.at(self._time.place)) or is_missing(row.at(self._speed.place)):
                self._incomplete.append(row.line)
                continue
            self._lines.append(row.line)
            for column, cells in self._cells.items():
                cells.append(row.at(column.place))
        if len(self._lines) < 2:
            raise InputError(
                f"{path} needs two rows or more with both a time in {self._time.name!r} and a speed in "
                f"{self._speed.name!r}, but has {len(self._lines)}."
            )

    def trace(self, where: str) -> Trace:
        values, mark = numbers_in(self._speed, self._cells[self._speed], self._lines)
        # Drone recordings give velocities along an axis, against which half of the vehicles drive.
        is_reversed = values.min() < SLOWEST and values.max() <= -SLOWEST
        values = -values if is_reversed else values
        stamps = with_dates(self._cells[self._time], self._cells[self._date] if self._date else [])
        times = read_times(stamps, self._lines, self._time, mark, self._settings.frame_rate)
        seconds = times.seconds
        measured = self._measured_unit(seconds, values)
        unit = settle_unit(
            self._table, self._speed, self._settings.speed_unit, seconds, values, measured, self._path
        )
        speeds = self._checked(values * SPEED_UNITS[unit.name][0], unit.name)
        if times.may_be_milliseconds and greatest_change(seconds, speeds, 1000) <= LIKELY_ACCELERATION:
            raise BadLine(
                self._lines[1],
                f"column {self._time.name!r} names no unit and rises by {seconds[1]:g}, which could be "
                "seconds or milliseconds. Name it 'time_s' or 'time_ms', or give --frame-rate 1 or 1000.",
            )
        notes = [
            f"Read {where}: {len(speeds):,} rows over {seconds[-1]:.10g} s, "
            f"with a top speed of {speeds.max():.2f} m/s ({speeds.max() / KMH:.2f} km/h).",
            f"Times are from column {self._time.name!r}, {times.form}. "
            f"Speeds are from column {self._speed.name!r}, in {unit.name}, {unit.basis}.",
        ]
        if is_reversed:
            notes.append("The speeds are negative throughout, so they were read without their sign.")
        if self._drive and self._drive.among > 1:
            notes.append(self._drive.note)
        if len(sheets := self._table.all_sheets) > 1 and self._settings.sheet is None:
            notes.append(f"The workbook has {len(sheets)} sheets: {listed(sheets)}. --sheet chooses another.")
        if self._other_speeds:
            notes.append(
                f"That is the first of {len(self._other_speeds) + 1} numbered speeds, up to "
                f"{self._other_speeds[-1].name!r}. --speed-column chooses another."
            )
        doubts = (unit.doubt, times.doubt, self._left_out(), self._holes(seconds, speeds))
        return Trace(
            name=self._path.stem,
            times=seconds,
            speeds=speeds,
            duration=float(seconds[-1]),
            notes=tuple(notes),
            warnings=tuple(f"{self._path.name}: {doubt}" for doubt in doubts if doubt),
            file=str(self._path.absolute()),
        )

    def _chosen_drive(self) -> Drive | None:
        """Vehicles may have a row each, or a numbered column each."""
        asked = self._settings.trace_vehicle
        drive = choose_drive(self._vehicle_columns(), self._time, self._rows(), asked, self._path)
        if drive or asked is None:
            return drive
        for column in (self._speed, *self._other_speeds):
            if self._other_speeds and str(column.number) == asked:
                self._speed, self._other_speeds = column, []
                return None
        raise InputError(
            f"--trace-vehicle {asked}: {self._path} has no column that names its vehicles, as 'vehicle_id' "
            f"would. It has: {listed(column.name for column in self._table.columns)}. "
            "Choose one with --vehicle-column, by its name or its number."
        )

    def _vehicle_columns(self) -> dict[Column, int]:
        """The columns that may name vehicles, each with its `vehicle_rank`."""
        asked = self._settings.vehicle_column
        others = [column for column in self._table.columns if column not in (self._time, self._speed)]
        if not asked:
            return {column: column.vehicle_rank for column in others if column.vehicle_rank is not None}
        if asked.lower() == "none":
            return {}
        column, _ = choose(self._table, "vehicle", self._settings, self._path)
        if column not in others:
            raise InputError(f"--vehicle-column {asked}: that column of {self._path} holds times or speeds.")
        return {column: 0}

    def _position_columns(self) -> list[Column]:
        """The latitude and longitude of the vehicle whose speed is read, or nothing."""
        own = [column for column in self._table.columns if column.number == self._speed.number]
        found = [[column for column in own if column.coordinate == axis] for axis in ("lat", "lon")]
        return [axis[0] for axis in found] if all(len(axis) == 1 for axis in found) else []

    def _rows(self) -> Iterator[Row]:
        return data_rows(self._table, self._time, self._speed)

    def _measured_unit(self, seconds: Floats, values: Floats) -> float | None:
        axes = []
        for column in self._position:
            mark = proven_decimal_mark(self._cells[column]) or "."
            axes.append(np.array([number(cell, mark) for cell in self._cells[column]]))
        return measured_unit(seconds, values, *axes) if axes else None

    def _checked(self, speeds: Floats, unit: str) -> Floats:
        for place in np.flatnonzero((speeds < SLOWEST) | (speeds > FASTEST))[:1]:
            raise BadLine(
                self._lines[place],
                f"a speed of {self._cells[self._speed][place]} {unit} is outside 0 to {FASTEST:g} m/s. "
                "Leave the cell empty if it means 'unknown', or check --speed-column and --speed-unit.",
            )
        return np.maximum(speeds, 0.0)

    def _left_out(self) -> str | None:
        if not self._incomplete:
            return None
        count, line = len(self._incomplete), self._incomplete[0]
        which = f"Line {line} has" if count == 1 else f"Line {line} and {count - 1:,} more have"
        return f"{which} no time or no speed. The speed is interpolated between the rows that have both."

    def _holes(self, seconds: Floats, speeds: Floats) -> str | None:
        intervals = np.diff(seconds)
        count = np.count_nonzero(intervals > np.clip(_HOLE_INTERVALS * np.median(intervals), *_HOLE_SECONDS))
        if not count:
            return None
        at = int(intervals.argmax())
        before, after = speeds[at : at + 2]
        which = "There is a hole" if count == 1 else f"There are {count:,} holes, the longest"
        filling = (
            "The head stands still through it."
            if before == after == 0
            else f"The speed is interpolated across it, from {before:.2f} to {after:.2f} m/s."
        )
        return (
            f"{which} of {intervals[at]:.10g} s with no data, from {seconds[at]:.10g} s on "
            f"(lines {self._lines[at]} to {self._lines[at + 1]}). {filling}"
        )
