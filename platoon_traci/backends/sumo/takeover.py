"""Changes what SUMO needs changed for a law to drive a vehicle, and puts it all back.

The vehicle keeps its type and its speed mode, so SUMO's checks stay on and outputs that filter by type keep
working. While a value of its type is changed, SUMO calls the type `TYPE@VEHICLE`.
"""

import math
from typing import Any

# A model such as IDM hardly accelerates near its desired speed, and would cap a follower all the time.
_SPEED_LIFT, _ACCELERATION_LIFT = 1.3, 5.0
# The bits of SUMO's lane change mode for changes to cooperate, to gain speed and to keep right.
_OPTIONAL_LANE_CHANGES = 0b11111100
_ROUTE_LANE_CHANGES = 0b11
# What a user's script may have changed in a vehicle's type while we had it.
_OF_THE_TYPE = [
    "Accel",
    "ActionStepLength",
    "ApparentDecel",
    "Decel",
    "EmergencyDecel",
    "EmissionClass",
    "Height",
    "Imperfection",
    "LateralAlignment",
    "Length",
    "MaxSpeed",
    "MaxSpeedLat",
    "MinGap",
    "MinGapLat",
    "ShapeClass",
    "Tau",
    "VehicleClass",
    "Width",
]


class Takeover:
    """`shared` says that a user's script commands the same simulation."""

    def __init__(self, api: Any, step: float, *, shared: bool) -> None:
        self._api, self._vehicle, self._step, self._shared = api, api.vehicle, step, shared
        self._types: dict[str, str] = {}
        self._changed: dict[str, dict[str, tuple[Any, Any]]] = {}  # for each value: its own, and ours
        self._needs_lift: dict[str, bool] = {}

    def take(self, vehicle: str) -> None:
        self._types[vehicle], self._changed[vehicle] = self._vehicle.getTypeID(vehicle), {}
        # Otherwise SUMO would check it, and let it change speed, only once in each of its action steps.
        if self._vehicle.getActionStepLength(vehicle) > self._step + 1e-9:
            self._change(vehicle, "ActionStepLength", self._step)
        # We ask what its own model would have done, and random dawdling would blur the answer.
        if self._vehicle.getImperfection(vehicle) > 0:
            self._change(vehicle, "Imperfection", 0.0)

    def follow(self, vehicle: str, time_gap: float, allowed_speed: float) -> float:
        """Let it drive close. Gives the factor by which SUMO now overstates its allowed speed."""
        self._change(vehicle, "Tau", time_gap)
        kind = self._types[vehicle]
        if kind not in self._needs_lift:
            speed = 0.9 * max(allowed_speed, 10.0)
            speed = min(speed, 0.9 * self._vehicle.getMaxSpeed(vehicle))
            gain = (
                self._vehicle.getFollowSpeed(vehicle, speed, speed, speed, self._vehicle.getDecel(vehicle))
                - speed
            )
            self._needs_lift[kind] = gain < 0.9 * min(
                self._vehicle.getAccel(vehicle) * self._step, 0.1 * speed
            )
        if not self._needs_lift[kind]:
            return 1.0
        for name, factor in (
            ("Accel", _ACCELERATION_LIFT),
            ("MaxSpeed", _SPEED_LIFT),
            ("SpeedFactor", _SPEED_LIFT),
        ):
            self._change(vehicle, name, factor * self._get(vehicle, name))
        return _SPEED_LIFT

    def stop_following(self, vehicle: str) -> None:
        """Its time gap stays short, and is the caller's to raise."""
        self._restore(vehicle, "Accel", "MaxSpeed", "SpeedFactor")

    def keep_lane(self, vehicle: str, firmness: int) -> None:
        """At 0 it changes lane as it likes, at 1 only for its route, and at 2 only when it is told to."""
        self._restore(vehicle, "LaneChangeMode")
        if firmness:
            forbidden = _OPTIONAL_LANE_CHANGES | (_ROUTE_LANE_CHANGES if firmness == 2 else 0)
            self._change(vehicle, "LaneChangeMode", self._get(vehicle, "LaneChangeMode") & ~forbidden)

    def hand_back(self, vehicle: str, time_gap: float) -> None:
        """`time_gap` is the one that the caller last set."""
        changed = self._changed[vehicle]
        if "Tau" in changed:
            changed["Tau"] = changed["Tau"][0], time_gap
        self._restore(vehicle, *reversed(changed))
        kind = self._types[vehicle]
        self.forget(vehicle)
        if self._vehicle.getTypeID(vehicle) == f"{kind}@{vehicle}" and not self._differs(vehicle, kind):
            factor = self._vehicle.getSpeedFactor(vehicle)
            self._vehicle.setType(vehicle, kind)  # which draws a new speed factor
            self._vehicle.setSpeedFactor(vehicle, factor)

    def forget(self, vehicle: str) -> None:
        del self._types[vehicle], self._changed[vehicle]

    def _get(self, vehicle: str, name: str) -> Any:
        return getattr(self._vehicle, f"get{name}")(vehicle)

    def _change(self, vehicle: str, name: str, value: Any) -> None:
        changed = self._changed[vehicle]
        changed[name] = changed[name][0] if name in changed else self._get(vehicle, name), value
        getattr(self._vehicle, f"set{name}")(vehicle, value)

    def _restore(self, vehicle: str, *names: str) -> None:
        for name in names:
            if name in self._changed[vehicle]:
                own, ours = self._changed[vehicle].pop(name)
                # A value that the user's script has set since then stays.
                if math.isclose(self._get(vehicle, name), ours):
                    getattr(self._vehicle, f"set{name}")(vehicle, own)

    def _differs(self, vehicle: str, kind: str) -> bool:
        types = self._api.vehicletype
        return self._shared and any(
            self._get(vehicle, name) != getattr(types, f"get{name}")(kind) for name in _OF_THE_TYPE
        )
