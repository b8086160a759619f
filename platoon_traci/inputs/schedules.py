"""The heads whose motion a scenario prescribes, through SUMO's <param> elements."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.dynamics import DYNAMICS, is_about_dynamics
from platoon_traci.inputs.laws import CONTROLLER, CONVOY, SET, is_about_laws
from platoon_traci.inputs.leaders import find_profile
from platoon_traci.inputs.profiles import Disturbance, Profile, Schedule
from platoon_traci.inputs.scenario.demand import Demand, owners_of
from platoon_traci.inputs.settings.runs import AttachSettings

_FORMS = {
    "platoon.speeds": "TIME SPEED",
    "platoon.pulse": "BEGIN END ACCELERATION",
    "platoon.sine": "BEGIN END AMPLITUDE RADIANS_PER_SECOND",
}
_PROFILE = "platoon.profile"


class Schedules:
    def __init__(self, demand: Demand, settings: AttachSettings) -> None:
        self._by_owner: dict[tuple[str, str], Profile] = {}
        for (element, name), (file, given) in demand.parameters.items():
            if not (parameters := {key: value for key, value in given.items() if _is_about_schedules(key)}):
                continue
            try:
                profile = _profile(name, parameters, settings, file.parent)
            except InputError as error:
                raise InputError(f"{file}, {element} {name!r}: {error}") from None
            self._by_owner["vehicle" if element == "trip" else element, name] = profile
        if settings.head_profile is not None:
            if not self._by_owner:
                raise InputError(
                    "--head-profile replaces a head's schedule, but no vehicle in this scenario has one. "
                    f'Give a vehicle <param key="{_PROFILE}" value="sine"/>, or try highway.sumocfg.'
                )
            self._by_owner = dict.fromkeys(self._by_owner, find_profile(settings.head_profile, settings))
        self.profiles = list(dict.fromkeys(self._by_owner.values()))

    def of(self, vehicle: str, vehicle_type: str) -> Profile | None:
        owners = owners_of(vehicle, vehicle_type)
        return next((self._by_owner[owner] for owner in owners if owner in self._by_owner), None)


def _is_about_schedules(key: str) -> bool:
    return not (is_about_laws(key) or is_about_dynamics(key))


def _profile(name: str, parameters: dict[str, str], settings: AttachSettings, folder: Path) -> Profile:
    for key in parameters.keys() - {*_FORMS, _PROFILE}:
        raise unknown("param key", key, [*_FORMS, _PROFILE, CONTROLLER, CONVOY, DYNAMICS, f"{SET}KEY"])
    if _PROFILE in parameters:
        if len(parameters) > 1:
            raise InputError(f"{_PROFILE} says all that the head does. Remove the other platoon parameters.")
        return find_profile(parameters[_PROFILE], settings, folder)
    rows = {key: _rows(key, text) for key, text in parameters.items()}
    if "platoon.speeds" not in rows:
        raise InputError("a disturbance needs platoon.speeds beside it.")
    times, speeds = np.array(rows.pop("platoon.speeds")).T
    if (np.diff(times) <= 0).any() or (speeds < 0).any():
        raise InputError("platoon.speeds needs rising times, and speeds that are not negative.")
    schedule = Schedule(name=name, times=times, speeds=speeds, duration=float(times[-1]))
    return dataclasses.replace(
        schedule, disturbances=tuple(Disturbance(*row) for kind in rows.values() for row in kind)
    )


def _rows(key: str, text: str) -> list[list[float]]:
    try:
        rows = [[float(word) for word in entry.split()] for entry in text.split(",")]
    except ValueError:
        rows = [[]]
    if any(len(row) != len(_FORMS[key].split()) or not all(map(math.isfinite, row)) for row in rows):
        raise InputError(f"{key} is {text!r}. Write {_FORMS[key]}, with commas between several.")
    return rows
