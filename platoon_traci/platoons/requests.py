"""Every change of membership, gap, speed, lane or law is one of these, whoever asks for it."""

import math
from collections import deque
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

from platoon_traci.errors import InputError
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reasons import Reason

CUT_IN_PREFIX = "cut-in."  # of the drivers that cut in, which are numbered from 1


@dataclass(frozen=True)
class Request:
    verb: ClassVar[str]
    vehicle: str

    def _check(self, name: str, unit: str, *, zero: bool = False, optional: bool = True) -> None:
        value: Any = getattr(self, name)
        if value is None and optional:
            return
        is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
        if not is_number or value < 0 or (value == 0 and not zero):
            bound = "that is not negative" if zero else "above 0"
            raise InputError(f"{self.verb}: {name} must be a number of {unit} {bound}, not {value!r}.")


Queue = deque[Request]


@dataclass(frozen=True)
class Internal(Request):
    """A change that formation or another stage asks for, and that is never refused."""


@dataclass(frozen=True)
class Link(Internal):
    """Follow that vehicle from now on. Whoever asks has seen that it is safe."""

    predecessor: str


@dataclass(frozen=True)
class Unlink(Internal):
    """Stop following. The vehicle is still kept from `guarded`, until its gap to that one is open."""

    reason: Reason
    guarded: str | None


@dataclass(frozen=True)
class KeepFrom(Internal):
    """Let the guard keep the vehicle from that one, whomever it follows."""

    guarded: str | None


@dataclass(frozen=True)
class Partner(Internal):
    """Come behind that vehicle of a merge's other stream, by the time that its own position is `point`."""

    partner: str | None
    point: float


@dataclass(frozen=True)
class Note(Internal):
    """Set or clear one of the vehicle's `Facts`."""

    fact: str
    holds: bool


# The verbs of users and their plans.


@dataclass(frozen=True)
class Join(Request):
    verb = "join"


@dataclass(frozen=True)
class Split(Request):
    verb = "split"


@dataclass(frozen=True)
class SetGap(Request):
    verb = "set_gap"
    gap: float | None

    def __post_init__(self) -> None:
        self._check("gap", "m")


@dataclass(frozen=True)
class SetSpeed(Request):
    verb = "set_speed"
    speed: float | None

    def __post_init__(self) -> None:
        self._check("speed", "m/s", zero=True)


@dataclass(frozen=True)
class Brake(Request):
    verb = "brake"
    decel: float | None

    def __post_init__(self) -> None:
        self._check("decel", "m/s²")


@dataclass(frozen=True)
class ChangeLane(Request):
    verb = "change_lane"
    lane: int | None

    def __post_init__(self) -> None:
        lane = self.lane
        if lane is not None and (not isinstance(lane, Integral) or isinstance(lane, bool) or lane < 0):
            raise InputError(f"change_lane: lane must be an index, with 0 for the outermost, not {lane!r}.")


@dataclass(frozen=True)
class SetLaw(Request):
    verb = "set_law"
    law: Loaded[Law]


@dataclass(frozen=True)
class Release(Request):
    verb = "release"


@dataclass(frozen=True)
class Equip(Request):
    verb = "equip"


@dataclass(frozen=True)
class CutRadio(Request):
    verb = "cut_radio"
    seconds: float

    def __post_init__(self) -> None:
        self._check("seconds", "s", zero=True, optional=False)


@dataclass(frozen=True)
class CutIn(Request):
    verb = "cut_in"


def is_cut_in(vehicle: str) -> bool:
    """Whether that is a name which `cut_in` gives to its drivers."""
    return vehicle.startswith(CUT_IN_PREFIX) and vehicle.removeprefix(CUT_IN_PREFIX).isdecimal()


VERBS: dict[str, type[Request]] = {
    kind.verb: kind
    for kind in (Join, Split, SetGap, SetSpeed, Brake, ChangeLane, SetLaw, Release, Equip, CutRadio, CutIn)
}
