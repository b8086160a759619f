"""Who is on the road: who has entered, who has left and why, and whose type SUMO has changed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.settings.clock import seconds
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import Collision, Identity, StepEvents
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles
from platoon_traci.worlds.sumo.reading.poses import poses_in

_REPORT_GETTERS = (
    "getTime",
    "getDepartedIDList",
    "getArrivedIDList",
    "getStartingTeleportIDList",
    "getEndingTeleportNumber",
    "getEmergencyStoppingVehiclesIDList",
    "getCollidingVehiclesNumber",
    "getMinExpectedNumber",
)
_EDGES_IN_A_SECOND = 3  # that a vehicle may enter between two looks at it


class TrafficReport(NamedTuple):
    """What SUMO says of its last step."""

    time: float
    departed: Sequence[str]
    arrived: Sequence[str]  # also those that it has removed
    teleporting: Sequence[str]
    teleports_ended: int
    emergency_stops: Sequence[str]
    colliding: int
    expected: int  # vehicles and persons that are on their way or still to come


class Presence:
    """`shared` says that a user's script commands the same simulation."""

    def __init__(self, link: SumoLink, all_vehicles: AllVehicles, demand: Demand, *, shared: bool) -> None:
        self._link, self._api, self._all_vehicles = link, link.api, all_vehicles
        # A script and a calibrator remove and insert vehicles without a word from SUMO.
        self._unannounced = shared or self._api.calibrator.getIDCount() > 0
        self._vaporizers = demand.vaporizers
        option = self._api.simulation.getOption
        # A scale under 1 drops vehicles too, and those were never due.
        self.drops_late_vehicles = (
            float(seconds(option("max-depart-delay"))) >= 0 and float(option("scale")) >= 1
        )
        self._departures = 0
        self._next_edges: dict[str, Sequence[str]] = {}
        self._report_getters = link.simulation_getters(_REPORT_GETTERS)
        self.report = self._read_report()
        self.present: dict[str, str] = {}  # with the type's ID, as SUMO last gave it
        self.removed: set[str] = set()  # by the script, since the last step
        self.manual: set[str] = set()  # human drivers that we have put on the road
        self.in_doubt = True  # the next step must list all vehicles
        self._touching: set[frozenset[str]] = set()
        self._types: tuple[list[str], list[str]] | None = None

    def first_events(self) -> StepEvents:
        self.in_doubt = False
        return StepEvents(entered={name: self.identify(name) for name in self._all_vehicles.vehicles})

    def events(self, *, count: bool) -> StepEvents:
        """Of the step that has just been taken. With `count`, it checks SUMO's word on who is there."""
        self._all_vehicles.next_step()
        report = self.report = self._read_report()
        self._departures += len(report.departed)
        events = StepEvents(collisions=self._collisions(), emergency_stops=report.emergency_stops)
        moved = report.departed or report.arrived or report.teleporting or report.teleports_ended
        if not (moved or count or self.removed or self.in_doubt or self._unannounced):
            return events
        crashed = {vehicle for pair in self._touching for vehicle in pair}
        jumping = self._jumping() - crashed
        events.teleports = {
            name: "after a collision" if name in crashed else "moved on by SUMO"
            for name in report.teleporting
            if name not in jumping
        }
        before, removed, self.removed = self.present, self.removed, set()
        new = sorted(set(report.departed).difference(report.arrived))
        left = {
            name: Reason.ARRIVED
            if name in before and not (name in crashed or name in events.teleports or self._vaporized(name))
            else Reason.REMOVED
            for name in report.arrived
        }
        irregular = self.in_doubt or removed or report.teleporting or report.teleports_ended
        if not irregular and (count or self._unannounced):
            expected = len(before) + len(new) - sum(name in before for name in left)
            irregular = self._api.vehicle.getIDCount() != expected or any(name in before for name in new)
        if irregular or new or left:
            self._all_vehicles.expect_others()
        if irregular:
            self.in_doubt, now = False, set(self._all_vehicles.vehicles)
            left = dict.fromkeys(sorted(before.keys() - now), Reason.REMOVED) | left
            left |= {name: Reason.TELEPORTED for name in report.teleporting if name not in report.arrived}
            left |= dict.fromkeys(sorted(before.keys() & removed), Reason.REMOVED)
            new = sorted(now - (before.keys() - left.keys()))
        for name in left:
            before.pop(name, None)
        events.left, events.entered = left, {name: self.identify(name) for name in new}
        return events

    def vanished(self, vehicles: Sequence[str]) -> dict[str, Reason]:
        """These are no longer on the road, though SUMO has not said so."""
        self.in_doubt = True
        self._all_vehicles.expect_others()
        for name in vehicles:
            self.present.pop(name, None)
        return dict.fromkeys(vehicles, Reason.REMOVED)

    def identify(self, vehicle: str) -> Identity:
        vehicles = self._api.vehicle
        kind = self.present[vehicle] = vehicles.getTypeID(vehicle)
        self._types = None
        manual = vehicle in self.manual or (
            vehicles.getParameter(vehicle, "has.toc.device") == "true"
            and vehicles.getParameter(vehicle, "device.toc.state") in ("MANUAL", "RECOVERING")
        )
        return Identity(own_type(kind, vehicle), vehicles.getVehicleClass(vehicle), manual)

    def retyped(self) -> list[str]:
        """Whose type has another name than at the last look. Our own changes do not count."""
        vehicles, present = self._all_vehicles.vehicles, self.present
        if self._types is None or self._types[0] is not vehicles:
            self._types = vehicles, [present.get(name, "") for name in vehicles]
        before, now = self._types[1], self._link.values("getTypeID", vehicles)
        self._types = vehicles, now
        if self._vaporizers:
            self._look_for_vaporizers()
        if now == before:
            return []
        changed = [
            (name, old, new) for name, old, new in zip(vehicles, before, now, strict=True) if old != new
        ]
        present.update((name, new) for name, old, new in changed if old)
        return [name for name, old, new in changed if old and own_type(old, name) != own_type(new, name)]

    def backlog(self) -> dict[str, Any]:
        simulation = self._api.simulation
        if not (counted := simulation.getParameter("", "stats.vehicles.waiting")):  # by an older SUMO
            waiting = len(simulation.getPendingVehicles())
            return {"not_inserted": waiting, "due": self._departures + waiting}
        waiting, inserted = int(counted), self._statistic("inserted")
        if self.drops_late_vehicles:
            not_yet_on_the_road = len(self._api.vehicle.getLoadedIDList()) - self._statistic("running")
            waiting += max(self._statistic("loaded") - inserted - not_yet_on_the_road, 0)
        return {"not_inserted": waiting, "due": inserted + waiting}

    def _read_report(self) -> TrafficReport:
        return TrafficReport._make([get() for get in self._report_getters])

    def _statistic(self, name: str) -> int:
        return int(self._api.simulation.getParameter("", f"stats.vehicles.{name}"))

    def _collisions(self) -> list[Collision]:
        # SUMO lists a collision for as long as it lasts, but counts colliding vehicles only as it begins.
        lasting, self._touching, begun = self._touching, set(), []
        for each in self._api.simulation.getCollisions() if self.report.colliding or lasting else ():
            pair = frozenset((each.collider, each.victim))
            if pair not in lasting and pair not in self._touching:
                speeds, angle = (each.colliderSpeed, each.victimSpeed), self._angle_of(each)
                untouched = set(self._api.vehicle.getIDList()).difference(self.report.teleporting)
                poses = list(poses_in(each, self._api, untouched))
                begun.append(Collision(each.collider, each.victim, f" on {each.lane}", *speeds, angle, poses))
            self._touching.add(pair)
        return begun

    def _angle_of(self, collision: Any) -> float:
        """The angle between the directions of the two vehicles, in radians."""
        if collision.type == "junction":
            return self._heading(collision.collider) - self._heading(collision.victim)
        return math.pi if collision.type == "frontal" else 0.0

    def _heading(self, vehicle: str) -> float:
        """Clockwise from north, in radians. SUMO may have taken the vehicle away, so its last lane tells."""
        if vehicle in self._api.vehicle.getIDList() and vehicle not in self.report.teleporting:
            return math.radians(self._api.vehicle.getAngle(vehicle))
        if not (lane := self._all_vehicles.last_lane(vehicle)):
            return 0.0
        shape = self._api.lane.getShape(lane)
        (x0, y0), (x1, y1) = shape[0], shape[-1]
        return math.atan2(x1 - x0, y1 - y0)

    def _jumping(self) -> set[str]:
        """Who leaves a stop by its planned jump, which SUMO lists among the teleports."""
        if not self.report.teleporting:
            return set()
        return set(self._api.simulation.getStopEndingVehiclesIDList()).intersection(self.report.teleporting)

    def _look_for_vaporizers(self) -> None:
        vehicles, self._next_edges = self._api.vehicle, {}
        for name in self._all_vehicles.vehicles:
            following = vehicles.getRouteIndex(name) + 1
            self._next_edges[name] = vehicles.getRoute(name)[following : following + _EDGES_IN_A_SECOND]

    def _vaporized(self, vehicle: str) -> bool:
        ahead, now = self._next_edges.get(vehicle, ()), self.report.time
        return any(edge in ahead and begin <= now <= end + 1 for edge, begin, end in self._vaporizers)


def own_type(kind: str, vehicle: str) -> str:
    """SUMO calls a type TYPE@VEHICLE once a value of it has been changed for that vehicle."""
    return kind.removesuffix(f"@{vehicle}")
