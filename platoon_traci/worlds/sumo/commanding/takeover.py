"""Changes what SUMO needs changed for a law to drive a vehicle, and puts it all back.

It touches no value of the vehicle's type, since SUMO would then rename the type in its outputs and rules.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

# The bits of SUMO's lane change mode for changes to cooperate, to gain speed and to keep right.
_OPTIONAL_LANE_CHANGES = 0b11111100
_ROUTE_LANE_CHANGES = 0b11
_RESPECT_FOR_OTHERS, _NO_OVERLAP = 0b11 << 8, 0b01 << 8  # in a change that TraCI asks for
# The bits of the speed mode that hold a command to SUMO's safe speed, the type's decel and the right of way.
SAFE_SPEED, BRAKING_LIMIT, RIGHT_OF_WAY = 0b0001, 0b0100, 0b1000
IGNORED = "carFollowModel.ignoreIDs"
_FOES_IGNORED = "junctionModel.ignoreIDs"


class Takeover:
    """`own_ignored` gives the vehicles that the scenario itself tells one to ignore."""

    def __init__(self, api: Any, own_ignored: Callable[[str], str]) -> None:
        self._vehicle = api.vehicle
        self._own: dict[str, dict[str, int]] = defaultdict(dict)  # its own modes, where we have changed them
        self._from_scenario = own_ignored  # SUMO does not tell whom a vehicle ignores
        self.ignored_by_script: dict[str, str] = {}
        self._ignoring: set[str] = set()
        self._own_foes: dict[str, str] = {}  # of those that disregard foes for us

    def may_change_lane(self, vehicle: str) -> bool:
        """Whether the vehicle's own lane change mode lets it change by choice."""
        return bool(self._own_mode(vehicle, "LaneChangeMode") & _OPTIONAL_LANE_CHANGES)

    def ignore(self, vehicle: str, members: Sequence[str]) -> None:
        """Take those members out of the vehicle's car-following check. Every other check stays."""
        if members or vehicle in self._ignoring:
            own = self.ignored_by_script.get(vehicle, self._from_scenario(vehicle))
            self._vehicle.setParameter(vehicle, IGNORED, " ".join([*own.split(), *members]))
            (self._ignoring.add if members else self._ignoring.discard)(vehicle)

    def disregard(self, vehicle: str, foes: Sequence[str]) -> None:
        """Take those vehicles out of all that it heeds at junctions."""
        if foes and vehicle not in self._own_foes:
            self._own_foes[vehicle] = self._vehicle.getParameter(vehicle, _FOES_IGNORED)
        if vehicle in self._own_foes:
            own = self._own_foes[vehicle] if foes else self._own_foes.pop(vehicle)
            self._vehicle.setParameter(vehicle, _FOES_IGNORED, " ".join([*own.split(), *foes]))

    def stop_all_ignoring(self) -> None:
        for vehicle in sorted(self._own_foes):
            self.disregard(vehicle, ())
        for vehicle in sorted(self._ignoring):
            self.ignore(vehicle, ())

    def keep_lane(self, vehicle: str, freedom: int) -> None:
        """Forbid the vehicle's own lane changes, as far as its `LaneFreedom` says."""
        forbidden = (0, _OPTIONAL_LANE_CHANGES, _OPTIONAL_LANE_CHANGES | _ROUTE_LANE_CHANGES)[freedom]
        self._clear_bits(vehicle, "LaneChangeMode", forbidden)

    def change_lane_closely(self, vehicle: str) -> None:
        """SUMO would refuse the vehicle the lane behind its own predecessor. `keep_lane` ends this."""
        mode = self._vehicle.getLaneChangeMode(vehicle)
        self._own[vehicle].setdefault("LaneChangeMode", mode)
        self._vehicle.setLaneChangeMode(vehicle, mode & ~_RESPECT_FOR_OTHERS | _NO_OVERLAP)

    def waive(self, vehicle: str, limits: int) -> None:
        """Turn those bits of the vehicle's own speed mode off, and no others."""
        self._clear_bits(vehicle, "SpeedMode", limits)

    def hand_back(self, vehicle: str) -> None:
        self.ignore(vehicle, ())
        self.disregard(vehicle, ())
        for name, mode in self._own.pop(vehicle, {}).items():
            getattr(self._vehicle, f"set{name}")(vehicle, mode)

    def forget(self, vehicle: str) -> None:
        self._own.pop(vehicle, None)
        self._own_foes.pop(vehicle, None)
        self.ignored_by_script.pop(vehicle, None)
        self._ignoring.discard(vehicle)

    def _own_mode(self, vehicle: str, name: str) -> int:
        own = self._own.get(vehicle, {})
        return own[name] if name in own else getattr(self._vehicle, f"get{name}")(vehicle)

    def _clear_bits(self, vehicle: str, name: str, bits: int) -> None:
        own = self._own[vehicle][name] = self._own_mode(vehicle, name)
        getattr(self._vehicle, f"set{name}")(vehicle, own & ~bits)
        if not bits:
            del self._own[vehicle][name]
