"""A column of times as seconds: numbers in any unit, clock times, or dates with times."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.inputs.tables.numerals import first_with, number, proven_decimal_mark
from platoon_traci.inputs.tables.sheets import BadLine, Cell
from platoon_traci.inputs.traces.names import TIME_UNITS, Column

_DAY = 86400
_STAMP = re.compile(
    r"(?:(?P<date>.{5,30}?)[T_,\s]+)?(?P<clock>\d{1,6}:\d\d?(?::\d\d?)?)(?:[.,](?P<fraction>\d+))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:Z|UTC|[a-z]{1,3}T)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)(?!\d)")  # 20240131T073005
_MIDNIGHT = re.compile(r"^(\d{1,4}[-./]\d\d?[-./]\d{1,4})$")  # some programs leave 00:00:00 out
_WEEK = re.compile(r"(\d{1,4}):(\d{1,6})(?:[.,](\d+))?")  # GPS counts weeks, and seconds in each
_SHORTEST_INTERVAL = 5e-4  # s; no drive is recorded at over 2 kHz
_HANDWRITTEN_ROWS = 20  # up to this many rows are waypoints that someone typed, and no recording
_SPELT_OUT = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DATE_FORMATS = {
    "": _SPELT_OUT,
    ", day first": ("%d %m %Y", "%d %m %y", *_SPELT_OUT),
    ", month first": ("%m %d %Y", "%m %d %y", *_SPELT_OUT),
}


class Times(NamedTuple):
    seconds: Floats  # from the first row
    form: str  # how they were read, in words
    doubt: str | None = None
    may_be_milliseconds: bool = False  # numbers with no unit, which rise too fast to be surely seconds


def read_times(
    cells: list[Cell], lines: list[int], column: Column, speeds_mark: str | None, frame_rate: float | None
) -> Times:
    """The times rise strictly. `speeds_mark` is the speeds' decimal mark, where they show one."""
    if frame_rate is not None:
        times = _from_frames(cells, lines, column, speeds_mark, frame_rate)
    elif ":" not in _with_clock(cells[0]):
        times = _from_numbers(_numbers(cells, lines, column, speeds_mark), lines, column)
    elif any(_has_week(str(cell), column) for cell in (cells[0], cells[-1])):
        times = _from_weeks(cells, lines, column)
    else:
        times = _from_stamps([_with_clock(cell) for cell in cells], lines, column)
    # To the microsecond, which is all that a float holds of a Unix time.
    seconds = np.round(times.seconds, 6)
    for place in np.flatnonzero(np.diff(seconds) <= 0)[:1]:
        fault = "repeats" if seconds[place + 1] == seconds[place] else "runs backwards"
        raise BadLine(
            lines[place + 1],
            f"the time {fault}: {cells[place + 1]} follows {cells[place]} of line {lines[place]}. A trace "
            "is one vehicle's drive, in order. If another column has its times, name it with --time-column. "
            "If it holds several vehicles, name their column with --vehicle-column.",
        )
    return times._replace(seconds=seconds)


def _with_clock(cell: Cell) -> str:
    return _MIDNIGHT.sub(r"\1 00:00:00", _COMPACT.sub(r"\1 \2:\3:\4", str(cell)))


def _numbers(cells: list[Cell], lines: list[int], column: Column, speeds_mark: str | None) -> Floats:
    mark = proven_decimal_mark(cells) or speeds_mark
    if mark is None and (place := first_with(",", cells)) is not None and number(cells[place], ",") > 0:
        raise BadLine(
            lines[place],
            f"the comma in the time {cells[place]!r} could mark decimals or thousands. "
            "Save the file with decimal points and no thousands separator.",
        )
    values = np.array([number(cell, mark or ".") for cell in cells])
    for unread in np.flatnonzero(~(np.abs(values) < 1e20))[:1]:
        raise _no_time(lines[unread], cells[unread], column)
    return values


def _from_frames(
    cells: list[Cell], lines: list[int], column: Column, speeds_mark: str | None, frame_rate: float
) -> Times:
    advice = "Leave out --frame-rate, or name the column of frame numbers with --time-column."
    if column.time_unit or ":" in _with_clock(cells[0]):
        raise BadLine(lines[0], f"column {column.name!r} holds times, and not frame numbers. {advice}")
    frames = _numbers(cells, lines, column, speeds_mark)
    for place in np.flatnonzero(frames % 1)[:1]:
        raise BadLine(lines[place], f"{cells[place]} in column {column.name!r} is no frame number. {advice}")
    return Times((frames - frames[0]) / frame_rate, f"as frames at {frame_rate:g} Hz")


def _from_numbers(values: Floats, lines: list[int], column: Column) -> Times:
    elapsed = values - values[0]
    usual = np.median(np.diff(values))
    if unit := column.time_unit:
        if unit != "s" and 0 < usual * TIME_UNITS[unit][0] < _SHORTEST_INTERVAL:
            raise BadLine(
                lines[1],
                f"the name {column.name!r} says {unit}, so rows would lie only {usual:g} {unit} apart. "
                "If the times are seconds, name the column 'time_s'.",
            )
        return Times(elapsed * TIME_UNITS[unit][0], f"in {unit}")
    for unit in ("s", "ms", "µs", "ns"):
        if 5e8 < values[0] * TIME_UNITS[unit][0] < 5e9:  # 1985 to 2128
            return Times(elapsed * TIME_UNITS[unit][0], f"as Unix time in {unit}")
    if 0 < usual < _SHORTEST_INTERVAL:
        tiny = f"{column.name!r} names no unit and rises by only {usual:.2g} a row, which was read as days."
        dated = 20_000 < values[0] < 80_000  # 1954 to 2119
        return Times(np.round(elapsed * _DAY, 3), "as a spreadsheet's days", None if dated else tiny)
    is_whole, is_long = not (values % 1).any(), len(values) > _HANDWRITTEN_ROWS
    if is_whole and column.may_count_frames:
        raise BadLine(
            lines[0],
            f"column {column.name!r} counts frames or steps, and the file does not say how long one lasts. "
            "Give their rate with --frame-rate HZ, such as --frame-rate 25, or 1 if they are seconds.",
        )
    counts_rows = is_whole and is_long and usual == 1 and column.time_rank is None
    doubt = f"Column {column.name!r} counts up by 1, which was read as seconds. For frames, add --frame-rate."
    return Times(elapsed, "in s", doubt if counts_rows else None, is_long and bool(usual >= 10))


def _has_week(cell: str, column: Column) -> bool:
    """Otherwise it is minutes and seconds, or hours and minutes."""
    found = _WEEK.fullmatch(cell)
    return found is not None and (len(found[2]) > 2 or "week" in column.words.split())


def _from_weeks(cells: list[Cell], lines: list[int], column: Column) -> Times:
    parts = np.empty((len(cells), 2))
    for place, cell in enumerate(cells):
        if (found := _WEEK.fullmatch(str(cell))) is None:
            raise _no_time(lines[place], cell, column)
        parts[place] = int(found[1]), float(f"{found[2]}.{found[3] or 0}")
    return Times((parts - parts[0]) @ (7 * _DAY, 1), "as GPS weeks and seconds")


def _from_stamps(cells: list[str], lines: list[int], column: Column) -> Times:
    clocks = np.empty(len(cells))
    dates: list[str] = []
    for place, cell in enumerate(cells):
        stamp = _STAMP.fullmatch(cell)
        if stamp is None or (dates and bool(stamp["date"]) != bool(dates[0])):
            raise _no_time(lines[place], cell, column)
        clocks[place] = _clock(stamp, lines[place], column)
        dates.append(stamp["date"])
    clocks -= clocks[0]
    if not dates[0]:
        midnights = np.diff(clocks, prepend=0) < 3600 - _DAY
        return Times(clocks + _DAY * midnights.cumsum(), "as clock times")
    readings, unread = [], 0
    for order, formats in _DATE_FORMATS.items():
        day = {date: _day(date, formats) for date in set(dates)}
        days = np.array([day[date] for date in dates])
        if np.isnan(days).any():
            unread = max(unread, int(np.isnan(days).argmax()))
        else:
            readings.append(Times(clocks + _DAY * (days - days[0]), f"as dates with times{order}"))
    if not readings:
        raise _no_time(lines[unread], cells[unread], column)
    if len(set(dates)) == 1:
        return readings[0]._replace(form="as dates with times")
    # From 01/02 to 02/02 is a day or a month, and a drive goes on over the one night.
    return min(readings, key=lambda times: np.abs(np.diff(times.seconds)).max())


def _clock(stamp: re.Match[str], line: int, column: Column) -> float:
    parts = [int(part) for part in stamp["clock"].split(":")]
    if len(parts) == 2:
        if stamp["date"] or stamp["half"] or re.search(r"\bhh? m", column.words):
            parts.append(0)
        elif stamp["fraction"] or re.search(r"\b(?:mm?|min) s", column.words):
            parts.insert(0, 0)
        else:
            raise BadLine(
                line,
                f"the time {stamp[0]!r} could be hours and minutes, or minutes and seconds. "
                "Write H:MM:SS, or name the column 'time (mm:ss)' or 'time (hh:mm)'.",
            )
    hours, minutes, seconds = parts
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"].lower() == "p")
    if stamp["sign"]:
        minutes -= int(stamp["sign"] + "1") * (60 * int(stamp["hours"]) + int(stamp["minutes"] or 0))
    return 3600 * hours + 60 * minutes + seconds + float(f"0.{stamp['fraction'] or 0}")


def _day(date: str, formats: tuple[str, ...]) -> float:
    if count := re.fullmatch(
        r"(\d{5})(?:\.0)?|(\d+) days?", date
    ):  # a spreadsheet's, or a pandas Timedelta's
        return float(count[1] or count[2])
    spaced = " ".join(re.findall(r"[^\W_]+", date))
    for each in formats:
        with suppress(ValueError):
            return datetime.strptime(spaced, each).toordinal()
    return np.nan


def _no_time(line: int, cell: Cell, column: Column) -> BadLine:
    return BadLine(
        line,
        f"{cell!r:.60} in column {column.name!r} is no time, or is not written like those above it. Use "
        "seconds, 07:30:05 or 2024-01-31 07:30:05, or choose another column with --time-column.",
    )
