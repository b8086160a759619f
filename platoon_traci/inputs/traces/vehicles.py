"""Picks one vehicle's drive out of a table that holds many."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.tables.numerals import is_missing
from platoon_traci.inputs.tables.sheets import Cell, Row
from platoon_traci.inputs.traces.header import listed
from platoon_traci.inputs.traces.names import Column

_FRACTION = re.compile(r"\d+\.\d{6,}")


class Drive(NamedTuple):
    column: Column
    vehicle: str | None  # None for all rows
    among: int  # how many different values the column holds

    def has(self, row: Row) -> bool:
        return self.vehicle is None or vehicle_name(row.at(self.column.place)) == self.vehicle

    @property
    def note(self) -> str:
        if self.vehicle is not None:
            return f"That is the vehicle {self.vehicle!r}, one of {self.among:,}."
        return (
            f"Column {self.column.name!r} has {self.among:,} values, which were read as parts of one drive. "
            "--trace-vehicle picks one."
        )


def choose_drive(
    candidates: dict[Column, int], time: Column, rows: Iterable[Row], asked: str | None, path: Path
) -> Drive | None:
    """`candidates` holds the `vehicle_rank` of each column. Gives None if none of them tells drives apart."""
    counts, times_repeat = _values_in(candidates, time, rows)
    if asked is not None and counts:
        for column, count in counts.items():
            if (vehicle := vehicle_name(asked.strip())) in count:
                return Drive(column, vehicle, len(count))
        column, count = next(iter(counts.items()))
        raise InputError(
            f"--trace-vehicle {asked}: column {column.name!r} of {path} has no such vehicle. "
            f"It has: {listed(count)}."
        )
    for column, count in counts.items():
        if len(count) == 1:
            continue
        if candidates[column] == 2 and not times_repeat:  # one vehicle's trips
            return Drive(column, None, len(count))
        raise InputError(
            f"{path} holds {len(count):,} vehicles in column {column.name!r}: {listed(count)}. "
            "A trace is one drive, so choose one with --trace-vehicle. "
            "If all rows are of one vehicle, give --vehicle-column none."
        )
    return None


def _values_in(
    candidates: dict[Column, int], time: Column, rows: Iterable[Row]
) -> tuple[dict[Column, Counter[str]], bool]:
    """Of the columns that may name vehicles, the likeliest first; and whether any time comes twice."""
    counts = {column: Counter[str]() for column in sorted(candidates, key=candidates.__getitem__)}
    times = Counter[Cell]()
    for row in rows if counts else ():
        times[row.at(time.place)] += 1
        for column, count in counts.items():
            count[vehicle_name(row.at(column.place))] += 1
    for column, count in list(counts.items()):
        del count[""]
        # A plain "id" may number the rows, and a fraction names nothing.
        doubtful = 2 * len(count) > count.total() or any(_FRACTION.fullmatch(name) for name in count)
        if not count or (candidates[column] > 0 and doubtful):
            del counts[column]
    return counts, any(count > 1 and not is_missing(cell) for cell, count in times.items())


def vehicle_name(cell: Cell) -> str:
    """A workbook stores the vehicle 7 as 7.0, and pandas writes it so."""
    text = str(cell)
    return "" if is_missing(cell) else text.removesuffix(".0") if text[:-2].isdecimal() else text
