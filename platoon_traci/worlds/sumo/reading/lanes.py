"""Lane changes in SUMO: who wants one, and whether there is room."""

from collections.abc import Iterator

import numpy as np

from platoon_traci.arrays import Flags, Ints
from platoon_traci.fleet.truth import Truth
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import Blocked
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles, edge_of
from platoon_traci.worlds.sumo.reading.road import RoadReader

LEFT, RIGHT = 1, -1
# Bits of SUMO's lane change state.
_WANTS = {LEFT: 1 << 1, RIGHT: 1 << 2}
_STRATEGIC, _COOPERATIVE, _SPEED_GAIN, _KEEP_RIGHT, _URGENT = 1 << 3, 1 << 4, 1 << 5, 1 << 6, 1 << 8
_BY_CHOICE = _COOPERATIVE | _SPEED_GAIN | _KEEP_RIGHT
_BLOCKED = 0b1111 << 9
# Bits of the mode of getNeighbors.
_SIDE, _LEADERS, _BLOCKING = {LEFT: 0, RIGHT: 1}, 2, 4
_GRADUAL_CHANGE_SECONDS = 6.0
_COMFORTABLE_BRAKING = 2.0  # m/s², the most that a platoon's lane change may ask of anyone


class LaneChanges:
    def __init__(self, link: SumoLink, truth: Truth, all_vehicles: AllVehicles, road: RoadReader) -> None:
        self._link, self._vehicle = link, link.api.vehicle
        self._truth, self._table, self._all_vehicles, self._road = truth, truth.table, all_vehicles, road
        step = link.api.simulation.getDeltaT()
        self.duration: float = _GRADUAL_CHANGE_SECONDS if road.gradual_lane_changes else 2 * step

    def wishes(self, slots: Ints) -> Iterator[tuple[int, int, Reason]]:
        """What their own lane change models would do: (slot, side, why)."""
        vehicles = self._table.names(slots)
        for side in (LEFT, RIGHT):
            state = self._link.lane_change_states(vehicles, side)
            wants = (state & _WANTS[side] > 0) & (state & _BY_CHOICE > 0)
            for row in np.flatnonzero(wants).tolist():
                yield int(slots[row]), side, Reason.FASTER if state[row] & _SPEED_GAIN else Reason.MAKES_WAY

    def blocked_mergers(self, driven: Flags, arranged: Flags) -> Iterator[Blocked]:
        all_vehicles, occupied = self._all_vehicles, self._table.occupied
        on_road = all_vehicles.places_of_fleet(self._table.vehicles)
        ours = on_road[driven[occupied]]
        in_lane, on_edge = (
            np.bincount(each[ours], minlength=each.max() + 1)[each]
            for each in (all_vehicles.lanes(), all_vehicles.edges() + 1)
        )
        # Only those need asking whom we drive, or who share their edge with such a one in another lane.
        asked = on_edge > in_lane
        asked[on_road[(driven & self._road.needs_another_lane())[occupied]]] = True
        asked[on_road[arranged[occupied]]] = False
        places = np.flatnonzero(asked)
        vehicles = [all_vehicles.vehicles[place] for place in places.tolist()]
        for side in (LEFT, RIGHT):
            state, needs = self._link.lane_change_states(vehicles, side), _WANTS[side] | _STRATEGIC | _URGENT
            for row in np.flatnonzero((state & needs == needs) & (state & _BLOCKED > 0)).tolist():
                behind = sorted(set(self._vehicle.getNeighbors(vehicles[row], _SIDE[side])))
                yield Blocked(vehicles[row], all_vehicles.speed()[places[row]], behind)

    def index(self, vehicle: str) -> tuple[int, int] | None:
        lane = self._vehicle.getLaneID(vehicle)
        if not lane or lane.startswith(":"):
            return None
        return int(lane.rpartition("_")[2]), self._road.lanes_on(edge_of(lane))

    def beside(self, slots: Ints, side: int, leave_time: float, *, asked: bool) -> dict[int, int] | None:
        """For a change that was `asked` for, SUMO's own test of the gaps is enough."""
        vehicles, targets = self._table.name, {}
        time_gap = self._truth.time_gap[slots[0]]
        for slot in slots.tolist():
            member = vehicles[slot]
            target = self._target(member, side, leave_time)
            if target is None or not self._has_room(member, side, 0.0 if asked else time_gap):
                return None
            if asked and self.blockers(member, side):
                return None
            targets[slot] = target
        return targets

    def blockers(self, vehicle: str, side: int) -> set[str]:
        """The vehicles for which its driver would not change to that side."""
        neighbours = (self._vehicle.getNeighbors(vehicle, mode | _BLOCKING) for mode in neighbour_modes(side))
        return {other for each in neighbours for other, _ in each}

    def _target(self, member: str, side: int, leave_time: float) -> int | None:
        """The index of the lane on that side, if it serves the member's route for long enough."""
        lane = self._vehicle.getLaneID(member)
        if not lane or lane.startswith(":"):
            return None
        index = self._vehicle.getLaneIndex(member) + side
        name = f"{edge_of(lane)}_{index}"
        speed, position = self._vehicle.getSpeed(member), self._vehicle.getLanePosition(member)
        for other, length, _, offset, continues, onward in self._vehicle.getBestLanes(member):
            if other == name and (continues or offset) and length > 0:
                needed = 2 * abs(offset) * leave_time * self._vehicle.getAllowedSpeed(member)
                # The request names an index, which may be another lane on the next edge.
                ends_first = self._road.length_of(name) - position < speed * self.duration
                renumbered = ends_first and not all(each.endswith(f"_{index}") for each in onward[:2])
                return index if length - position > needed and not renumbered else None
        return None

    def _has_room(self, member: str, side: int, time_gap: float) -> bool:
        speed = self._vehicle.getSpeed(member)
        for mode in neighbour_modes(side):
            for other, gap in self._vehicle.getNeighbors(member, mode):
                other_speed = self._vehicle.getSpeed(other)
                rear, front = (speed, other_speed) if mode & _LEADERS else (other_speed, speed)
                closing = max(rear - front, 0.0)
                if gap < rear * time_gap + closing * (
                    self.duration / 2 + closing / (2 * _COMFORTABLE_BRAKING)
                ):
                    return False
        return True


def wants_by_choice(link: SumoLink, vehicle: str, side: int) -> bool:
    """Whether its own driver wants the lane on that side, and has room, though its route does not need it."""
    state, _ = link.api.vehicle.getLaneChangeState(vehicle, side)
    return bool(state & _WANTS[side] and state & _BY_CHOICE and not state & _BLOCKED)


def neighbour_modes(side: int) -> tuple[int, int]:
    """For those behind, and for those ahead."""
    return _SIDE[side], _SIDE[side] | _LEADERS
