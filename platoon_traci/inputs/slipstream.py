"""Air drag against the gap, as a share of a lone vehicle's: the built-in table, or a user's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.tables.numerals import is_missing, number
from platoon_traci.inputs.tables.sheets import BadLine, Cell, Row, sheets_in

CLASSES = ("car", "truck")
_COLUMNS = "gap, lead and tail, and if you like middle and class"
_REMARKS = re.compile(r"(?:remark|note|comment|source|reference)s?")
_NEEDED = {"gap", "lead", "tail"}
# A value under these is far likelier the share of drag that is saved than the share that is left.
_LEAST_DRAG = {"lead": 0.5, "middle": 0.2, "tail": 0.2}
_MOST_DRAG = 2.0


class Drag(NamedTuple):
    """By the place in a string whose gaps are all `gap`."""

    gap: float
    lead: float
    middle: float
    tail: float


def _drag(gap: float, lead: float, tail: float, middle: float | None = None) -> Drag:
    return Drag(gap, lead, lead * tail if middle is None else middle, tail)


# docs/reference/measures.md gives the source of each number.
_BUILT_IN = {
    "car": [
        _drag(2.5, 0.72, 0.72),
        _drag(5.0, 1.0, 0.742),
        _drag(15.5, 1.0, 0.837),
        _drag(23.5, 1.0, 0.874),
        _drag(31.5, 1.0, 0.925),
        _drag(43.0, 1.0, 1.0),
    ],
    "truck": [
        _drag(4.0, 0.84, 0.826),
        _drag(14.0, 0.93, 0.83),
        _drag(22.0, 1.0, 0.833),
        _drag(33.0, 1.0, 0.837),
        _drag(50.0, 1.0, 0.874),
        _drag(67.0, 1.0, 0.925),
        _drag(92.0, 1.0, 1.0),
    ],
}


def table_file(choice: str | Path) -> Path | None:
    return None if choice in ("on", "off") else Path(choice).expanduser()


def drag_curves(choice: str | Path) -> dict[str, list[Drag]] | None:
    """For each of CLASSES, by rising gap. None is for no slipstream."""
    if (path := table_file(choice)) is None:
        return _BUILT_IN if choice == "on" else None
    if not path.is_file():
        raise InputError(f"--slipstream {choice}: give on, off or a CSV file. There is no such file.")
    try:
        return _BUILT_IN | _read(path)
    except BadLine as bad:
        raise InputError(f"{path}, line {bad.line}: {bad.problem}") from None


def _read(path: Path) -> dict[str, list[Drag]]:
    header, rows = _find_header(path)
    columns = _columns(header)
    curves: dict[str, dict[float, Drag]] = {}
    for row in rows:
        if str(row.at(0)).startswith("#"):
            continue
        for place, cell in enumerate(row.cells):
            if cell != "" and place not in columns.values():
                raise BadLine(
                    row.line,
                    f"{cell!r:.40} stands in a column with no name. "
                    "If commas mark decimals, separate the columns with semicolons.",
                )
        cells = {name: row.at(place) for name, place in columns.items() if not _REMARKS.fullmatch(name)}
        if (kind := str(cells.pop("class", "")).lower()) not in ("", *CLASSES):
            raise BadLine(row.line, f"the class is car or truck, not {kind!r:.40}.")
        given = {name: cell for name, cell in cells.items() if name in _NEEDED or not is_missing(cell)}
        drag = _drag(**{name: _value(name, cell, row.line) for name, cell in given.items()})
        for each in [kind] if kind else CLASSES:
            if curves.setdefault(each, {}).setdefault(drag.gap, drag) is not drag:
                raise BadLine(row.line, f"a gap of {drag.gap:g} m is given twice.")
    if not curves:
        raise BadLine(header.line, "there is no row below the names of the columns.")
    return {kind: sorted(curve.values()) for kind, curve in curves.items()}


def _find_header(path: Path) -> tuple[Row, Iterator[Row]]:
    """The first row that names the needed columns, and the rows below it."""
    for sheet in sheets_in(path):
        rows = sheet.rows()
        with suppress(BadLine):  # a wrong separator can put a quote out of place
            for row in rows:
                if _NEEDED.issubset(map(_name, row.cells)):
                    return row, rows
    raise InputError(f"{path} must have the columns {_COLUMNS}. Gaps are in metres.")


def _columns(header: Row) -> dict[str, int]:
    """The place of each named column. An unknown one may be a misspelt `middle`, so it is refused."""
    columns: dict[str, int] = {}
    for place, name in enumerate(map(_name, header.cells)):
        if name not in ("", "class", *Drag._fields) and not _REMARKS.fullmatch(name):
            raise BadLine(header.line, f"the column {name!r:.40} is unknown. The table has {_COLUMNS}.")
        if name and columns.setdefault(name, place) != place:
            raise BadLine(header.line, f"the column {name!r} is repeated. Remove or rename one of the two.")
    return columns


def _name(cell: Cell) -> str:
    """A column's name in lower case, and without the unit of "Gap (m)" or "gap_m"."""
    return re.sub(r"^gap[\W_]+m\W*$", "gap", str(cell).lower().lstrip("# "))


def _value(name: str, cell: Cell, line: int) -> float:
    # No gap or share reaches a thousand, so a comma is a decimal mark.
    text = str(cell).replace(",", ".")
    if name == "gap":
        if not (gap := number(text, ".")) >= 0:
            raise BadLine(line, f"the gap must be a number of metres from 0, not {cell!r:.40}.")
        return gap
    share = number(text.rstrip("% \xa0"), ".") / (100 if text.endswith("%") else 1)
    if _LEAST_DRAG[name] <= share <= _MOST_DRAG:
        return share
    problem = f"{name} is the drag as a share of a lone vehicle's, such as 0.85, not {cell!r:.40}."
    if 0 <= share < _LEAST_DRAG[name]:
        problem += f" That looks like a saving, for which the factor is {1 - share:g}."
    raise BadLine(line, problem)
