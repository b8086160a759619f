"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from platoon_traci.inputs.tables.sheets import Cell

_MISSING = re.compile(r"|[-–—?]+|nan|nat|n/?a|null|none|#[\w/]+[!?]?", re.IGNORECASE)
_THOUSANDS = {mark: rf"[1-9]\d{{0,2}}(?:[{mark} '’]\d{{3}})+" for mark in ".,"}
_SPELLING = {
    mark: re.compile(rf"[-+]?(?:{_THOUSANDS[other]}|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}


def is_missing(cell: Cell) -> bool:
    """Empty, or one of the ways to say that nothing was measured."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def number(cell: Cell, decimal_mark: str) -> float:
    """NaN for whatever is no finite number with that decimal mark."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
        if not _SPELLING[decimal_mark].fullmatch(text):
            return math.nan
        try:
            cell = float(text.translate(_PLAIN[decimal_mark]))
        except ValueError:
            return math.nan
    return cell if math.isfinite(cell) else math.nan


_PLAIN = {mark: str.maketrans(mark, ".", other + " '’") for mark, other in (".,", ",.")}


def proven_decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark of the first cell that reads in only one way. 1,234 and 1.234 prove nothing."""
    for cell in cells:
        marks = [mark for mark in ".," if not math.isnan(number(cell, mark))]
        if len(marks) == 1:
            return marks[0]
    return None


def first_with(mark: str, cells: Iterable[Cell]) -> int | None:
    return next((place for place, cell in enumerate(cells) if isinstance(cell, str) and mark in cell), None)
