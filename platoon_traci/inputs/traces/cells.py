"""The rows of a table that hold data, and what their cells say."""

import re
from collections.abc import Iterator

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.inputs.tables.numerals import first_with, is_missing, number, proven_decimal_mark
from platoon_traci.inputs.tables.sheets import BadLine, Cell, Row
from platoon_traci.inputs.traces.header import TraceTable, is_value
from platoon_traci.inputs.traces.names import Column

_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|summe|average|mean):?", re.IGNORECASE)


def data_rows(table: TraceTable, time: Column, speed: Column) -> Iterator[Row]:
    """The rows without comments, and without the totals and remarks that may end a table."""
    width = len(table.columns)
    remark: BadLine | None = None
    for row in table.rows():
        first = str(next(cell for cell in row.cells if cell != ""))
        if first.startswith("#") and not is_missing(first):
            continue
        own = row.at(time.place), row.at(speed.place)
        if _SUMMARY.fullmatch(first) or not (any(map(is_value, own)) or all(map(is_missing, own))):
            remark = remark or BadLine(row.line, f"{first!r:.60} interrupts the data. Remove that line.")
        elif remark and any(map(is_value, own)):
            raise remark
        elif any(cell != "" for cell in row.cells[width:]):
            raise BadLine(
                row.line,
                f"it has {len(row.cells)} cells, but the table has {width} columns. "
                "If commas mark decimals, separate the columns with semicolons.",
            )
        else:
            yield row


def with_dates(times: list[Cell], dates: list[Cell]) -> list[Cell]:
    """Clock times joined to their dates, where those have a column of their own."""
    if not dates or not re.match(r"\d+:\d+:", str(times[0])):
        return times
    days = (str(date).removesuffix(" 00:00:00") for date in dates)
    return [f"{day} {clock}".strip() for day, clock in zip(days, times, strict=True)]


def numbers_in(column: Column, cells: list[Cell], lines: list[int]) -> tuple[Floats, str | None]:
    """A column of speeds or distances, with NaN where nothing was measured, and its decimal mark."""
    # No speed or gap reaches a thousand, so any mark in one is a decimal mark.
    present = (mark for mark in ".," if first_with(mark, cells) is not None)
    mark = proven_decimal_mark(cells) or next(present, None)
    values = np.array([number(cell, mark or ".") for cell in cells])
    for place in np.flatnonzero(np.isnan(values)):
        if not is_missing(cells[place]):
            raise BadLine(
                lines[place],
                f"{cells[place]!r:.60} in column {column.name!r} is no number, or is not written like "
                "the others. Correct it, or leave the cell empty.",
            )
    return values, mark
