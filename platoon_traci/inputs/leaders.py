"""Finds the profile that a user names."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.profiles import BRAKE, PAPER, SINE, Profile, Trace
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.limits import MAX_STEPS
from platoon_traci.inputs.settings.runs import DEFAULT_STEP, ClockSettings, SimulateSettings
from platoon_traci.inputs.traces.reading import read_trace
from platoon_traci.inputs.traces.settings import TraceSettings

NAMED = {"paper": PAPER, "sine": SINE, "brake": BRAKE}
FROM_PYTHON = "leader"  # the name of the drive that an array or a function gives
_FEWEST_STEPS = 5
_FUNCTION_SECONDS = 60.0  # as for the named profiles
# A name or a file, or from Python a function of time or an array.
Leader = str | Path | Callable[[float], float] | ArrayLike


def find_profile(leader: str | Path, settings: TraceSettings, folder: Path = Path()) -> Profile:
    """A named profile, or the trace in a file, whose path is relative to `folder`."""
    if leader in NAMED:
        return NAMED[str(leader)]
    path = folder / os.path.expanduser(leader)
    if not path.suffix and not os.path.exists(path):
        raise InputError(f"{unknown('head profile', str(leader), NAMED)} Or give a CSV, TSV or xlsx file.")
    trace = read_trace(path, settings)
    step = (settings.step_length or DEFAULT_STEP) if isinstance(settings, ClockSettings) else 0
    if trace.duration < _FEWEST_STEPS * step:
        raise InputError(
            f"{path} lasts only {trace.duration:.3g} s, which is under {_FEWEST_STEPS} steps of {step:g} s. "
            f"{trace.notes[1]} If that is wrong, see --time-column, or put the unit in the column's name."
        )
    return trace


def leader_of(settings: SimulateSettings) -> Profile:
    """What the head of `simulate` drives."""
    if isinstance(settings.leader, str | os.PathLike):
        return find_profile(os.fspath(settings.leader), settings)
    return _trace_of(settings.leader, settings.step_length or DEFAULT_STEP, settings.end)


def _trace_of(leader: Any, step: float, end: float | None) -> Trace:
    """The drive of a function of time, of a speed for each step, or of rows of a time and a speed."""
    forms = "a function of time, a speed for each step, or rows of a time and a speed"
    if callable(leader):
        steps = steps_to_cover(end or _FUNCTION_SECONDS, step)
        if steps > MAX_STEPS:
            raise InputError(f"That is {steps:,} steps, and the limit is {MAX_STEPS:,}. Lower --end.")
        leader = [_speed_at(leader, round(count * step, 9)) for count in range(steps + 1)]
    try:
        rows = np.array(leader, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim == 1:
        rows = np.column_stack([np.round(np.arange(len(rows)) * step, 9), rows])
    if isinstance(leader, tuple) and rows.ndim == 2 and len(rows) == 2 != rows.shape[1]:  # (times, speeds)
        rows = rows.T
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < 2:
        raise InputError(f"The leader must be a name, a file, {forms}, not {leader!r:.60}.")
    times, speeds = rows.T
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError("The leader's times must rise from row to row.")
    if len(wrong := np.flatnonzero(~np.isfinite(speeds) | (speeds < 0))):
        time, speed = rows[wrong[0]]
        raise InputError(
            f"The leader's speed at {time:g} s is {speed:g}. It must be a number from 0, in m/s."
        )
    return Trace(
        name=FROM_PYTHON, times=times - times[0], speeds=speeds, duration=float(times[-1] - times[0])
    )


def as_csv(trace: Profile) -> bytes:
    """A file that `simulate` reads as that trace."""
    rows = zip(trace.times.tolist(), trace.speeds.tolist(), strict=True)
    return "".join(["time (s),speed (m/s)\n", *(f"{time},{speed}\n" for time, speed in rows)]).encode()


def _speed_at(leader: Callable[[float], Any], time: float) -> float:
    try:
        return float(leader(time))
    except Exception as error:
        raise InputError(f"The leader's function gave no speed at {time:g} s: {error!r}.") from error
