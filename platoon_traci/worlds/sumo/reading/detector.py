"""Times the vehicles that pass a cross-section, as an induction loop on each of its lanes would."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.settings.measures import Place
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles

# A vehicle is looked at again before it could reach its mark, if it sped up this hard.
_MOST_ACCELERATION, _LONGEST_WAIT = 10.0, 5.0  # m/s², s


class Passage(NamedTuple):
    vehicle: str
    lane: str
    time: float  # at which its front passed
    speed: float  # its length over the time that it took to pass


@dataclass(slots=True)
class _Approach:
    mark: float  # what its odometer shows when its front is there
    length: float
    lane: str
    seen: tuple[float, float, float]  # the time, its odometer and its speed, at the last look
    front_passed: float | None = None
    head_start: float = 0.0  # how much of it was already past when it was put on the road


class Detector:
    def __init__(self, api: Any, place: Place, step: float) -> None:
        self._api, self._edge, self._step = api, place.edge, step
        if place.edge not in (edges := api.edge.getIDList()):
            raise unknown("edge for --measure", place.edge, [edge for edge in edges if edge[0] != ":"])
        self.lanes = [f"{place.edge}_{index}" for index in range(api.edge.getLaneNumber(place.edge))]
        length = api.lane.getLength(self.lanes[0])
        if abs(place.position) > length:
            raise InputError(f"--measure {place.name}: that edge is only {length:g} m long.")
        if length < 1.5 * step * max(map(api.lane.getMaxSpeed, self.lanes)):
            raise InputError(
                f"--measure {place.name}: vehicles cross that edge of {length:g} m within a step. "
                "Choose a longer one."
            )
        self._position = place.position + length * (place.position < 0)
        self._listed: Sequence[str] = ()
        self._on_edge: set[str] = set()
        self._approaching: dict[str, _Approach] = {}
        self._due: defaultdict[int, list[str]] = defaultdict(list)
        self._steps = 0

    def passed(self, all_vehicles: AllVehicles, now: float) -> Iterator[Passage]:
        """Call it after every step. A passage ends when the vehicle's rear has passed."""
        self._steps += 1
        listed = self._api.edge.getLastStepVehicleIDs(self._edge)
        if overtaking := all_vehicles.overtaking():  # these count in their own direction
            listed = [name for name in listed if name not in overtaking]
            listed += [name for name, edge in overtaking.items() if edge == self._edge]
        if listed != self._listed:
            for vehicle in sorted(set(listed) - self._on_edge - self._approaching.keys()):
                self._await(all_vehicles, vehicle, now)
            self._listed, self._on_edge = listed, set(listed)
        for vehicle in dict.fromkeys(self._due.pop(self._steps, ())):
            if vehicle in self._approaching and (passage := self._look(all_vehicles, vehicle, now)):
                del self._approaching[vehicle]
                yield passage

    def left(self, vehicle: str, now: float, *, arrived: bool) -> Passage | None:
        """One whose trip ends just behind the cross-section has passed it too."""
        self._listed = ()
        self._on_edge.discard(vehicle)
        if (approach := self._approaching.pop(vehicle, None)) is None or not arrived:
            return None
        time, odometer, speed = approach.seen
        front = approach.front_passed
        if front is None and speed > 0 and approach.mark - odometer <= speed * (now - time) + 0.2:
            front = min(time + (approach.mark - odometer) / speed, now)
        return None if front is None or speed <= 0 else Passage(vehicle, approach.lane, front, speed)

    def _await(self, all_vehicles: AllVehicles, vehicle: str, now: float) -> None:
        vehicles = self._api.vehicle
        odometer, speed = all_vehicles.odometer(vehicle), vehicles.getSpeed(vehicle)
        to_go = self._position - vehicles.getLanePosition(vehicle) - all_vehicles.mirror_error(vehicle)
        lane = self.lanes[-1] if vehicle in all_vehicles.overtaking() else vehicles.getLaneID(vehicle)
        seen = now - self._step, odometer - speed * self._step, speed
        approach = _Approach(odometer + to_go, vehicles.getLength(vehicle), lane, seen)
        if to_go < -min(odometer, (speed + _MOST_ACCELERATION * self._step) * self._step):
            # It was put on the road with its front beyond the cross-section, and counts if its rear is not.
            if -to_go >= approach.length:
                return
            approach.front_passed, approach.head_start = now, -to_go
        self._approaching[vehicle] = approach
        self._due[self._steps].append(vehicle)

    def _look(self, all_vehicles: AllVehicles, vehicle: str, now: float) -> Passage | None:
        vehicles, approach = self._api.vehicle, self._approaching[vehicle]
        odometer, speed = all_vehicles.odometer(vehicle), max(vehicles.getSpeed(vehicle), 0.0)
        (then, before, _), approach.seen = approach.seen, (now, odometer, speed)

        def time_at(mark: float) -> float:
            return now - (now - then) * min((odometer - mark) / max(odometer - before, 1e-9), 1.0)

        if approach.front_passed is None:
            if (lane := vehicles.getLaneID(vehicle)) in self.lanes:
                approach.lane = lane
            if odometer >= approach.mark:
                approach.front_passed = time_at(approach.mark)
        if approach.front_passed is not None and odometer >= approach.mark + approach.length:
            covered = max(time_at(approach.mark + approach.length) - approach.front_passed, 1e-9)
            speed = (approach.length - approach.head_start) / covered
            return Passage(vehicle, approach.lane, approach.front_passed, speed)
        to_go = max(approach.mark - odometer, 0.0)
        wait = ((speed**2 + 2 * _MOST_ACCELERATION * to_go) ** 0.5 - speed) / _MOST_ACCELERATION
        self._due[self._steps + max(int(min(wait, _LONGEST_WAIT) / self._step), 1)].append(vehicle)
        return None
