"""Notices what a user's own script does to vehicles, so that `attach` can keep out of its way.

SUMO cannot be asked whether a vehicle is under a command, so the commands are noted as they are given.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from platoon_traci.worlds.sumo.attach.script import Script
from platoon_traci.worlds.sumo.commanding.takeover import IGNORED

# For each command that moves a vehicle: the place of its duration among the arguments, if it has one.
_SPEED_COMMANDS = {"setSpeed": None, "slowDown": 2, "setAcceleration": 2}
_LANE_COMMANDS = {"changeLane": 2, "changeLaneRelative": 2, "changeSublane": None}
_OTHER_MOVES = {"moveTo": None, "moveToXY": None}
_MOVES = _SPEED_COMMANDS | _LANE_COMMANDS | _OTHER_MOVES
_DEFAULT_SECONDS = 1.0
_KEYWORDS = ("vehID", "typeID", "objectID", "objID", "speed", "key", "param", "value")  # in their order
_OF_OPEN_GAP = ("vehID", "newTimeHeadway", "newSpaceHeadway", "duration", "changeRate")
_PARAMETERS_OF_A_TYPE = ("carFollowModel.", "junctionModel.")
_TYPE_SETTERS = [
    f"set{name}"
    for names in (
        ("Accel", "ActionStepLength", "ApparentDecel", "BoardingDuration", "Decel", "EmergencyDecel"),
        (
            "EmissionClass",
            "Height",
            "Impatience",
            "Imperfection",
            "LateralAlignment",
            "Length",
            "Mass",
            "MaxSpeed",
        ),
        ("MaxSpeedLat", "MinGap", "MinGapLat", "ShapeClass", "SpeedFactor", "Tau", "VehicleClass", "Width"),
    )
    for name in names
]
_VEHICLE_SETTERS = [*_TYPE_SETTERS, "setType", "setLaneChangeMode", "setSpeedMode", "setParameter"]
_WATCHED = {
    "vehicle": [*_MOVES, *_VEHICLE_SETTERS, "remove", "openGap", "deactivateGapControl"],
    "vehicletype": _TYPE_SETTERS,
    "simulation": ["load", "loadState", "saveState"],
    "": ["load"],
}


class ScriptWatch:
    """The script reaches the simulation `api` through `traci`, which may be the same object.

    `on_load` is given the script's call to load a scenario or a state, and makes it.
    """

    def __init__(
        self, traci: Any, api: Any, guest: Script, on_load: Callable[[Callable[[], Any]], Any]
    ) -> None:
        self.api, self._guest, self._on_load = api, guest, on_load
        self.is_paused = False
        domains = {
            id(domain): (kind, domain)
            for kind in _WATCHED
            for domain in ((getattr(traci, kind), getattr(api, kind)) if kind else (api,))
        }
        self._taps = [_TAPS.get(key) or _Tap(*domain) for key, domain in domains.items()]
        for tap in self._taps:
            tap.watches.append(self)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For our own commands."""
        before, self.is_paused = self.is_paused, True
        try:
            yield
        finally:
            self.is_paused = before

    def stop(self) -> None:
        for tap in self._taps:
            tap.remove(self)

    def pass_on(self, kind: str, name: str, call: Callable[[], Any], values: list[Any], duration: Any) -> Any:
        if name in ("load", "loadState"):
            return self._on_load(call)
        guest = self._guest
        if name == "saveState":
            with guest.saving():
                return call()
        subject = str(values[0])
        if name == "setParameter" and not str(values[1]).startswith(_PARAMETERS_OF_A_TYPE):
            return call()
        if name in _VEHICLE_SETTERS:
            with (guest.vehicle_changing if kind == "vehicle" else guest.type_changing)(subject):
                result = call()
                if name == "setSpeedMode":
                    guest.speed_mode_set(subject)
                elif name == "setParameter" and values[1] == IGNORED:
                    guest.ignoring_set(subject, str(values[2]))
            return result
        if name == "remove":
            with guest.removing(subject):
                return call()
        result = call()
        if name == "openGap":
            guest.gap_asked(subject, *values[1 : len(_OF_OPEN_GAP)])
        elif name == "deactivateGapControl":
            guest.gap_released(subject)
        elif name == "setSpeed" and values[1] < 0:
            guest.speed_released(subject)
        elif name == "setSpeed":
            guest.commanded(subject, math.inf, "speed")
        else:
            place = _MOVES[name]
            if duration is None:
                duration = values[place] if place is not None and place < len(values) else _DEFAULT_SECONDS
            claim = "speed" if name in _SPEED_COMMANDS else "lane" if name in _LANE_COMMANDS else "place"
            guest.commanded(subject, duration, claim)
        return result


class _Tap:
    """Wraps one domain's functions once, for however many simulations are reached through it."""

    def __init__(self, kind: str, domain: Any) -> None:
        self._kind, self._domain = kind, domain
        self.watches: list[ScriptWatch] = []
        self._originals = {name: vars(domain).get(name) for name in _WATCHED[kind] if hasattr(domain, name)}
        for name in self._originals:
            setattr(domain, name, self._wrapped(name, getattr(domain, name)))
        _TAPS[id(domain)] = self

    def remove(self, watch: ScriptWatch) -> None:
        self.watches.remove(watch)
        if not self.watches:
            del _TAPS[id(self._domain)]
            for name, original in self._originals.items():
                delattr(self._domain, name) if original is None else setattr(self._domain, name, original)

    def _wrapped(self, name: str, command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def watched(*arguments: Any, **keywords: Any) -> Any:
            # traci.vehicle serves whichever connection the script has switched to, and its latest simulation.
            serves = [
                each for each in self.watches if getattr(self._domain, "_connection", each.api) is each.api
            ]
            if not serves or serves[-1].is_paused:
                return command(*arguments, **keywords)
            order = _OF_OPEN_GAP if name == "openGap" else _KEYWORDS
            values = [*arguments, *(keywords[key] for key in order if key in keywords)]
            with serves[-1].paused():
                return serves[-1].pass_on(
                    self._kind,
                    name,
                    lambda: command(*arguments, **keywords),
                    values,
                    keywords.get("duration"),
                )

        return watched


_TAPS: dict[int, _Tap] = {}
