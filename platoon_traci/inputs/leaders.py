"""Finds the profile that a user names."""

import os
from pathlib import Path

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.profiles import BRAKE, PAPER, SINE, Profile
from platoon_traci.inputs.settings.runs import DEFAULT_STEP, ClockSettings
from platoon_traci.inputs.traces.reading import read_trace
from platoon_traci.inputs.traces.settings import TraceSettings

NAMED = {"paper": PAPER, "sine": SINE, "brake": BRAKE}
_FEWEST_STEPS = 5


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
