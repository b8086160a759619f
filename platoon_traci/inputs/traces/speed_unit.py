"""Settles the unit of a trace's speeds. Whatever is not certain is said, or refused."""

from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.inputs.traces.header import TraceTable
from platoon_traci.inputs.traces.names import SPEED_UNITS, Column

_EARTH_RADIUS = 6_371_000.0
# Beyond these, numbers with no unit are more likely km/h or mph than m/s.
LIKELY_SPEED, LIKELY_ACCELERATION = 45.0, 10.0
_OPTION = "--speed-unit m/s, km/h, mph or ft/s"


class SpeedUnit(NamedTuple):
    name: str
    basis: str  # how it is known, in words
    doubt: str | None = None


def settle_unit(
    table: TraceTable,
    column: Column,
    asked: str | None,
    times: Floats,
    values: Floats,
    measured: float | None,
    path: Path,
) -> SpeedUnit:
    """`measured` is the size of the unit in m/s, where the file's positions show it."""
    label, peak = column.speed_unit, values.max()
    fitting = (
        unit for unit in ("m/s", "km/h", "mph") if abs((measured or 0) / SPEED_UNITS[unit][0] - 1) < 0.05
    )
    shown = next(fitting, None)
    if stated := asked or label:
        source = "--speed-unit" if asked else "the header"
        doubt = None
        if label and label != stated:
            doubt = f"the header says {label}"
        elif shown and shown != stated:
            doubt = f"the file's GPS positions show {shown}"
        elif stated == "m/s" and peak > 1.5 * LIKELY_SPEED:
            doubt = f"they reach {peak:.4g}, which looks more like km/h"
        doubt = (
            doubt and f"The speeds were read as {stated}, as {source} says, but {doubt}. See --speed-unit."
        )
        return SpeedUnit(stated, f"as {source} says", doubt)
    unnamed = f"{column.name!r} names no unit"
    if shown:
        doubt = (
            f"{unnamed}. It was read as {shown}, which matches the distance between the file's GPS positions."
        )
        return SpeedUnit(
            shown,
            "as the GPS positions show",
            None if shown == "m/s" else f"{doubt} --speed-unit overrides that.",
        )
    hardest = greatest_change(times, values, 1.0)
    if peak > LIKELY_SPEED:
        against = f"it reaches {peak:.5g}"
    elif hardest > LIKELY_ACCELERATION:
        against = f"it changes by {hardest:.3g} within a second"
    elif measured and abs(measured - 1) > 0.25:
        against = f"the GPS positions move {measured:.2g} times as fast"
    elif mention := _mention_of_another_unit(table):
        against = mention
    else:
        return SpeedUnit(
            "m/s", "by assumption", f"{unnamed}, so m/s was ASSUMED. To settle it, add {_OPTION}."
        )
    raise InputError(f"{path}: {unnamed}, and {against}, so it may not be in m/s. Add {_OPTION}.")


def greatest_change(times: Floats, values: Floats, span: float) -> float:
    """The most that the values rise or fall over `span`, which is in the unit of the times."""
    return np.abs(np.interp(times + span, times, values) - values).max()


def _mention_of_another_unit(table: TraceTable) -> str | None:
    """In a title, another column's name or the first row of data."""
    for row in takewhile(lambda row: row.line <= table.first.line, table.sheet.rows()):
        for cell in row.cells:
            if (unit := Column(0, str(cell)).speed_unit) in ("km/h", "mph"):
                return f"line {row.line} mentions {unit}"
    return None


def measured_unit(times: Floats, values: Floats, latitude: Floats, longitude: Floats) -> float | None:
    """Metres driven on the globe for each unit of speed and second, or None if too little shows it."""
    driven = np.concatenate([[0], np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)])
    known = np.flatnonzero((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    # Stretches of 2 s are long against a receiver's jitter, and short against a bend.
    marks = known[np.unique(times[known] // 2, return_index=True)[1]]
    north, east = np.radians(latitude[marks]), np.radians(longitude[marks])
    metres = _EARTH_RADIUS * np.hypot(np.diff(north), np.diff(east) * np.cos(north[1:]))
    claimed, duration = np.diff(driven[marks]), np.diff(times[marks])
    moving = (claimed > 0.2 * values.max() * duration) & (duration < 30)
    return float(np.median(metres[moving] / claimed[moving])) if moving.sum() >= 5 else None
