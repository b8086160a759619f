"""Finds the table in a file, and its columns of times, speeds and vehicles."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.tables.numerals import is_missing
from platoon_traci.inputs.tables.sheets import BadLine, Cell, Row, Sheet, sheets_in
from platoon_traci.inputs.traces.names import Column
from platoon_traci.inputs.traces.settings import TraceSettings

_TOP_ROWS = 200  # how far down the header may be
_MAX_COLUMNS = 16_384  # Excel's own limit
_VALUE = re.compile(r"[-+−(]?[.,]?\d|.*\d:\d\d")


@dataclass(frozen=True)
class TraceTable:
    sheet: Sheet
    columns: list[Column]
    first: Row  # of the data
    has_header: bool = True
    all_sheets: tuple[str, ...] = ()  # of a workbook

    def rows(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if row.line >= self.first.line)


def is_value(cell: Cell) -> bool:
    """Whether it looks like a number or a time, and not like a label."""
    return isinstance(cell, float) or bool(_VALUE.match(cell[:60]))


def find_table(path: Path, settings: TraceSettings) -> TraceTable:
    """The first table with times and speeds, or else the one that will give the best message."""
    sheets = sheets_in(path)
    names = tuple(sheet.name for sheet in sheets if sheet.name)
    if settings.sheet is not None:
        sheets = [sheets[_place_of_sheet(settings.sheet, names, path)]]
    return replace(_best_table(sheets, path, settings), all_sheets=names)


def _place_of_sheet(asked: str, names: tuple[str, ...], path: Path) -> int:
    if not names:
        raise InputError(
            f"--sheet {asked}: {path} is no workbook, so it has no sheets. Leave that option out."
        )
    for spellings in ([name.strip().casefold() for name in names], [str(n + 1) for n in range(len(names))]):
        if asked.strip().casefold() in spellings:
            return spellings.index(asked.strip().casefold())
    raise InputError(f"--sheet {asked}: {path} has no such sheet. It has: {listed(names)}.")


def _best_table(sheets: list[Sheet], path: Path, settings: TraceSettings) -> TraceTable:
    tables: dict[tuple[bool, bool, bool, int], TraceTable] = {}
    saw_names = False
    for sheet in sheets:
        # A fault in a plain table is to be named, and not dodged by another sheet or separator.
        if any(key[:3] == (True, True, True) for key in tables):
            break
        for table in _tables_in(sheet):
            times = _likeliest(table, "time", settings)
            speeds = _likeliest(table, "speed", settings)
            fits = len(table.columns) == len(table.first.cells)
            # A wrong separator can make two nameless columns of a table that has names.
            named = bool(times and set(speeds) - set(times)) and (table.has_header or not saw_names)
            saw_names |= table.has_header and bool((times or speeds) if fits else (times and speeds))
            cells = (table.first.at(column.place) for column in times + speeds)
            if named and all(is_value(cell) or is_missing(cell) for cell in cells):
                return table
            tables.setdefault(
                (named, table.has_header, fits, sum(bool(c.name) for c in table.columns)), table
            )
    if not tables:
        where = f"{path}, sheet {settings.sheet!r}," if settings.sheet else path
        raise InputError(
            f"{where} holds no table of numbers. A trace needs a column of times and one of speeds, "
            "with two rows or more."
        )
    return tables[max(tables)]


def choose(
    table: TraceTable, quantity: str, settings: TraceSettings, path: Path
) -> tuple[Column, list[Column]]:
    """The column of "time", "speed" or "vehicle", and the rest of a numbered series that it begins."""
    found, asked = _likeliest(table, quantity, settings), getattr(settings, f"{quantity}_column")
    if len(found) == 1:
        return found[0], []
    numbers = {column.number for column in found}
    if found and not asked and len(numbers) == len(found) and all(c.speed_rank == 1 for c in found):
        first, *others = sorted(found, key=lambda column: column.number or 0)
        return first, others
    if found:
        problem = (
            f"has several columns that could be the {quantity}: {listed(column.name for column in found)}"
        )
    else:
        wanted = f"named {asked!r}" if asked else f"whose name says that it is the {quantity}"
        problem = f"has no column {wanted}. It has: {listed(column.name for column in table.columns)}"
    raise InputError(f"{path} {problem}. Choose one with --{quantity}-column, by its name or its number.")


def _likeliest(table: TraceTable, quantity: str, settings: TraceSettings) -> list[Column]:
    columns = table.columns
    if asked := getattr(settings, f"{quantity}_column"):
        return (
            [column for column in columns if column.name == asked]
            or [column for column in columns if Column(0, column.name).words == Column(0, asked).words]
            or [column for column in columns if str(column.place + 1) == asked]
        )
    if not table.has_header and len(columns) == 2:
        return [columns[quantity == "speed"]]
    if quantity == "time" and settings.frame_rate and (frames := [c for c in columns if c.is_frame]):
        return frames
    ranks = [column.speed_rank if quantity == "speed" else column.time_rank for column in columns]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [column for column, rank in zip(columns, ranks, strict=True) if rank == best]


def _tables_in(sheet: Sheet) -> Iterator[TraceTable]:
    """Wherever values begin below labels. Title rows can look like that too."""
    top: list[Row] = []
    with suppress(BadLine):  # with the right separator, it comes up again when the data is read
        top.extend(islice(sheet.rows(), _TOP_ROWS))
    top = [row for row in top if len(row.cells) <= _MAX_COLUMNS and not all(map(is_missing, row.cells))]
    values = [sum(map(is_value, row.cells)) for row in top]
    labels = [sum(not is_value(cell) and not is_missing(cell) for cell in row.cells) for row in top]
    is_header = [words >= 2 and words > count for words, count in zip(labels, values, strict=True)]
    for place, row in enumerate(top):
        if values[place] >= 2 and not any(values[:place]) and not any(is_header[:place]):
            width = max(column for column, cell in enumerate(row.cells, 1) if cell != "")
            numbered = [Column(column, str(column + 1)) for column in range(width)]
            yield TraceTable(sheet, numbered, row, has_header=False)
        if place == 0 or values[place] <= values[place - 1]:
            continue
        above = top[place - 1]
        if (
            values[place] == len(row.cells) == 2
            and len(above.cells) == 1
            and (pair := _two_names(str(above.cells[0])))
        ):
            yield TraceTable(sheet, pair, row)
        if place > 1 and is_header[place - 2]:
            if any(column.is_bare_unit for column in _columns(above)):
                yield TraceTable(sheet, _columns(top[place - 2], units=above), row)
            elif labels[place - 1] == 1 and not values[place - 1]:  # a remark or a rule
                yield TraceTable(sheet, _columns(top[place - 2]), row)
        if is_header[place - 1]:
            yield TraceTable(sheet, _columns(above), row)


def _two_names(cell: str) -> list[Column]:
    """A header whose names are set apart by eye only, as "Test Time, secs Target Speed, mph" is."""
    words = cell[:200].split()
    pairs = [
        [Column(0, " ".join(words[:cut])), Column(1, " ".join(words[cut:]))] for cut in range(1, len(words))
    ]
    fitting = [
        (bool(time.time_unit) + bool(speed.speed_unit), pair)
        for pair in pairs
        for time, speed in (pair, pair[::-1])
        if time.time_rank is not None and speed.speed_rank is not None
    ]
    return max(fitting, key=lambda each: each[0])[1] if fitting else []


def _columns(names: Row, units: Row | None = None) -> list[Column]:
    return [
        Column(place, " ".join(str(name).split()).lstrip("#% "), str(units.at(place)) if units else "")
        for place, name in enumerate(names.cells)
    ]


def listed(names: Iterable[str]) -> str:
    shown = [f"{name[:40]!r}" for name in names if name]
    return ", ".join(shown[:30]) + (", …" if len(shown) > 30 else "")
