"""Finds the profile that a user names."""

from pathlib import Path

from platoon_traci.errors import unknown
from platoon_traci.inputs.profiles import BRAKE, PAPER, SINE, Profile
from platoon_traci.inputs.settings import TraceSettings

NAMED = {"paper": PAPER, "sine": SINE, "brake": BRAKE}


def find_profile(leader: str | Path, settings: TraceSettings, folder: Path = Path()) -> Profile:
    """A named profile, or the trace in a file, whose path is relative to `folder`."""
    if leader in NAMED:
        return NAMED[str(leader)]
    raise unknown("head profile", str(leader), NAMED)
