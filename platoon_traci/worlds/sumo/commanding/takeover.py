"""Changes what SUMO needs changed for a law to drive a vehicle, and puts it all back.

The vehicle keeps its type, so outputs that filter by type keep working. While a value of its type is changed,
SUMO calls the type `TYPE@VEHICLE`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

# A model such as IDM hardly accelerates near its desired speed, and would cap a follower all the time.
SPEED_LIFT, _ACCELERATION_LIFT = 1.3, 5.0
# The bits of SUMO's lane change mode for changes to cooperate, to gain speed and to keep right.
_OPTIONAL_LANE_CHANGES = 0b11111100
_ROUTE_LANE_CHANGES = 0b11
_RESPECT_FOR_OTHERS, _NO_OVERLAP = 0b11 << 8, 0b01 << 8  # in a change that TraCI asks for
_BRAKING_LIMIT = 0b100  # the bit of the speed mode that holds a command to the type's decel
_REACTION_TIME = "device.driverstate.originalReactionTime"  # by which that device sets the action step
_OF_THE_VEHICLE = ("LaneChangeMode", "SpeedMode", _REACTION_TIME)  # the rest is lost with its type
IGNORED = "carFollowModel.ignoreIDs"
# SUMO does not tell whom a vehicle ignores. So that a saved state can be mended, this keeps the user's own.
_OWN_IGNORED, _MARK = "platoon-traci.own-ignoreIDs", ":"


class Takeover:
    """`own_ignored` gives the vehicles that the scenario itself tells one to ignore."""

    def __init__(self, api: Any, step: float, own_ignored: Callable[[str], str] = lambda _: "") -> None:
        self._vehicle, self._type, self._step = api.vehicle, api.vehicletype, step
        self._types: dict[str, str] = {}
        self._own: dict[str, dict[str, Any]] = defaultdict(dict)  # its own values, where we have changed them
        self._needs_lift: dict[str, bool] = {}
        self._from_scenario = own_ignored
        self.ignored_by_script: dict[str, str] = {}
        self._ignoring: set[str] = set()

    def vehicles_of(self, kind: str) -> list[str]:
        return [vehicle for vehicle, own_kind in self._types.items() if own_kind == kind]

    def may_change_lane(self, vehicle: str) -> bool:
        """Whether its own lane change mode lets it change by choice."""
        return bool(self._own_value(vehicle, "LaneChangeMode") & _OPTIONAL_LANE_CHANGES)

    def take(self, vehicle: str) -> None:
        self._types[vehicle] = self._vehicle.getTypeID(vehicle)
        # Otherwise SUMO would check it, and let it change speed, only once in each of its action steps.
        if self._vehicle.getActionStepLength(vehicle) > self._step + 1e-9:
            self._change(vehicle, "ActionStepLength", self._step)
            if self._vehicle.getParameter(vehicle, "has.driverstate.device") == "true":
                self._change(vehicle, _REACTION_TIME, repr(self._step))
        # We ask what its own model would have done, and random dawdling would blur the answer.
        if self._vehicle.getImperfection(vehicle) > 0:
            self._change(vehicle, "Imperfection", 0.0)

    def ignore(self, vehicle: str, members: Sequence[str]) -> None:
        """Take those out of its car-following check. Every other check stays."""
        if not members and vehicle not in self._ignoring:
            return
        own = self.ignored_by_script.get(vehicle, self._from_scenario(vehicle))
        self._vehicle.setParameter(vehicle, IGNORED, " ".join([*own.split(), *members]))
        if bool(members) != (vehicle in self._ignoring):
            self._vehicle.setParameter(vehicle, _OWN_IGNORED, _MARK + own if members else "")
            self._ignoring ^= {vehicle}

    def mend_loaded(self, vehicle: str) -> None:
        """A state that was saved while it followed would have it drive into those ahead."""
        if saved := self._vehicle.getParameter(vehicle, _OWN_IGNORED):
            self.ignored_by_script[vehicle] = saved.removeprefix(_MARK)
            self._ignoring.add(vehicle)
            self.ignore(vehicle, ())

    def follow(self, vehicle: str, allowed_speed: float) -> float:
        """Let it accelerate as its law asks. Gives the factor by which SUMO now overstates its limit."""
        kind = self._types[vehicle]
        if kind not in self._needs_lift:
            speed = 0.9 * min(max(allowed_speed, 10.0), self._vehicle.getMaxSpeed(vehicle))
            far, decel = 10 * speed, self._vehicle.getDecel(vehicle)
            gain = self._vehicle.getFollowSpeed(vehicle, speed, far, speed, decel) - speed
            self._needs_lift[kind] = gain < 0.9 * min(
                self._vehicle.getAccel(vehicle) * self._step, 0.1 * speed
            )
        if not self._needs_lift[kind]:
            return 1.0
        for name, factor in (
            ("Accel", _ACCELERATION_LIFT),
            ("MaxSpeed", SPEED_LIFT),
            ("SpeedFactor", SPEED_LIFT),
        ):
            self._change(vehicle, name, factor * self._own_value(vehicle, name))
        return SPEED_LIFT

    def stop_following(self, vehicle: str) -> None:
        self._follow_a_new_type(vehicle)
        self._restore(vehicle, "Accel", "MaxSpeed", "SpeedFactor")

    def keep_lane(self, vehicle: str, hold: int) -> None:
        """As `Roles.lane_hold`."""
        if hold:
            forbidden = _OPTIONAL_LANE_CHANGES | (_ROUTE_LANE_CHANGES if hold == 2 else 0)
            self._change(vehicle, "LaneChangeMode", self._own_value(vehicle, "LaneChangeMode") & ~forbidden)
        else:
            self._restore(vehicle, "LaneChangeMode")

    def change_lane_closely(self, vehicle: str) -> None:
        """SUMO would refuse it the lane behind its own predecessor. `keep_lane` ends this."""
        mode = self._vehicle.getLaneChangeMode(vehicle)
        self._change(vehicle, "LaneChangeMode", mode & ~_RESPECT_FOR_OTHERS | _NO_OVERLAP)

    def brake_freely(self, vehicle: str, freely: bool) -> None:
        if freely:
            self._change(vehicle, "SpeedMode", self._own_value(vehicle, "SpeedMode") & ~_BRAKING_LIMIT)
        else:
            self._restore(vehicle, "SpeedMode")

    def hand_back(self, vehicle: str) -> None:
        self._follow_a_new_type(vehicle)
        self.ignore(vehicle, ())
        self._restore(vehicle, *reversed(self._own[vehicle]))
        kind = self._types.pop(vehicle, None)
        del self._own[vehicle]
        if self._vehicle.getTypeID(vehicle) == f"{kind}@{vehicle}":
            factor = self._vehicle.getSpeedFactor(vehicle)
            self._vehicle.setType(vehicle, kind)  # which draws a new speed factor
            self._vehicle.setSpeedFactor(vehicle, factor)

    def forget(self, vehicle: str) -> None:
        for table in (self._types, self._own, self.ignored_by_script):
            table.pop(vehicle, None)
        self._ignoring.discard(vehicle)

    def _follow_a_new_type(self, vehicle: str) -> None:
        """If SUMO has given it another type, the values of the old one must not be put back."""
        old, new = self._types.get(vehicle), self._vehicle.getTypeID(vehicle)
        if old is None or new.removesuffix(f"@{vehicle}") == old.removesuffix(f"@{vehicle}"):
            return
        own, self._types[vehicle] = self._own[vehicle], new
        self._own[vehicle] = {name: own[name] for name in _OF_THE_VEHICLE if name in own}
        if "SpeedFactor" in own and "@" not in old and (spread := self._type.getSpeedDeviation(old)):
            # SUMO has moved our raised factor to the same place in the new type's distribution.
            place = (own["SpeedFactor"] - self._type.getSpeedFactor(old)) / spread
            factor = self._type.getSpeedFactor(new) + place * self._type.getSpeedDeviation(new)
            self._vehicle.setSpeedFactor(vehicle, max(factor, 0.2))

    def _own_value(self, vehicle: str, name: str) -> Any:
        if name in (own := self._own.get(vehicle, {})):
            return own[name]
        if name == _REACTION_TIME:
            return self._vehicle.getParameter(vehicle, name)
        return getattr(self._vehicle, f"get{name}")(vehicle)

    def _change(self, vehicle: str, name: str, value: Any) -> None:
        self._own[vehicle][name] = self._own_value(vehicle, name)
        self._set(vehicle, name, value)

    def _restore(self, vehicle: str, *names: str) -> None:
        for name in names:
            if name in self._own.get(vehicle, ()):
                self._set(vehicle, name, self._own[vehicle].pop(name))

    def _set(self, vehicle: str, name: str, value: Any) -> None:
        if name == _REACTION_TIME:
            self._vehicle.setParameter(vehicle, name, value)
        else:
            getattr(self._vehicle, f"set{name}")(vehicle, value)
