"""A file as rows of cells, whatever separates them."""

import csv
import datetime
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.limits import MAX_FILE_BYTES
from platoon_traci.inputs.tables import sumo_output
from platoon_traci.inputs.text import check_size, decoded, read_bytes

Cell = str | float  # a number that a workbook stores as one has no spelling to misread

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
# A comma comes late, since a file with another separator may use it as its decimal mark.
_SEPARATORS = "\t;|,"
_SPACES_BUT_NOT_BEFORE_A_UNIT = re.compile(r"\s+(?![\s(\[])")


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class BadLine(Exception):
    """What is wrong at one line of the file."""

    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = line, problem


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text as one separator splits it."""

    name: str | None  # only a workbook's sheets have one
    _read: Callable[[], Iterator[Row]]

    def rows(self) -> Iterator[Row]:
        """From the top, without the empty ones."""
        return (row for row in self._read() if row.cells.count("") < len(row.cells))


def sheets_in(path: Path) -> list[Sheet]:
    """Every way to see a table in the file, the likeliest first."""
    content = read_bytes(path)
    if content.startswith(_ZIP):
        return _worksheets(content, path)
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path} is an old or locked Excel file. Save it as .xlsx or .csv, with no password."
        )
    text = decoded(_unpacked(content, path) if content.startswith(_GZIP) else content, path)
    if re.match(r"\s*<(\?xml|!--|fcd-export)", text):
        rows = [Row(line, [*cells]) for line, *cells in sumo_output.vehicle_speeds(path)]
        return [Sheet(None, partial(iter, [Row(0, [*sumo_output.HEADER]), *rows]))]
    if not text.strip():
        raise InputError(f"{path} is empty.")
    readers = [partial(_separated_rows, text, separator) for separator in _SEPARATORS]
    return [Sheet(None, read) for read in (*readers, partial(_spaced_rows, text))]


def _unpacked(content: bytes, path: Path) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is gzipped, and is damaged or cut short ({error}).") from None
    check_size(len(content), f"{path} unpacks to at least")
    return content


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _separated_rows(text: str, separator: str) -> Iterator[Row]:
    # Strict, or a quote that is never closed would swallow the rest of the file without a word.
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadLine(line, f"a quote is out of place or never closed ({error}).") from None


def _spaced_rows(text: str) -> Iterator[Row]:
    above_data = True  # where NumPy and MATLAB write the header as a comment
    for line, content in enumerate(_lines(text), 1):
        content = content.lstrip("#%" if above_data else "").strip()
        above_data &= not content[:1].isdigit()
        yield Row(line, [*_SPACES_BUT_NOT_BEFORE_A_UNIT.split(content)])


def _worksheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        check_size(sum(part.file_size for part in parts), f"{path} unpacks to")
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise _no_workbook(path, error) from None
    return [Sheet(sheet.title, partial(_worksheet_rows, sheet, path)) for sheet in book.worksheets]


def _worksheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # many exporters state a wrong size
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield Row(line, [_cell(value) for value in values])
    except Exception as error:
        raise _no_workbook(path, error) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()


def _no_workbook(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is no xlsx workbook, or is damaged ({error}). Save it as .xlsx or .csv.")
