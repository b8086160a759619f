"""Notes collisions, teleports and emergency stops of any vehicle, and the guard's rescues."""

from typing import Any

from platoon_traci.arrays import indices
from platoon_traci.fleet.fleet import AFTERMATH, Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import NOBODY
from platoon_traci.measures.conflicts import pair_kinds
from platoon_traci.results.catalogue import PAIRS
from platoon_traci.results.frame import Frame
from platoon_traci.worlds.readings import Collision, StepEvents


class Incidents:
    """With `in_traffic`, not every vehicle is a platoon's, and the world has incidents of its own."""

    def __init__(self, fleet: Fleet, log: Log, *, in_traffic: bool) -> None:
        self._fleet, self._log, self._in_traffic = fleet, log, in_traffic
        self._collisions = self._member_collisions = 0
        self._first: dict[str, Any] | None = None
        self._being_rescued: set[str] = set()
        self._by_pair: dict[str, dict[str, Any]] = {}

    def note_rescues(self, frame: Frame) -> None:
        """A run of rescued steps is one rescue."""
        if frame.driven is None or frame.driven.response is None or frame.driven.response.rescued is None:
            self._being_rescued = set()
            return
        places = indices(frame.driven.response.rescued).tolist()
        for place in places:
            if frame.vehicles[place] not in self._being_rescued:
                reason = f"at a gap of {frame.gap_ahead[place]:.1f} m and {frame.speed[place]:.1f} m/s"
                self._log.add("rescue", frame.vehicles[place], frame.driven.lineup.platoon[place], reason)
        self._being_rescued = {frame.vehicles[place] for place in places}

    def note(self, events: StepEvents) -> None:
        platoon_of = self._fleet.platoon_of
        for collision in events.collisions:
            self._add_collision(collision)
        for vehicle, cause in events.teleports.items():
            self._log.add("teleport", vehicle, platoon_of(vehicle), cause)
        for vehicle in events.emergency_stops:
            self._log.add(
                "emergency_stop", vehicle, platoon_of(vehicle), "stopped by SUMO at the end of its lane"
            )

    def summary(self) -> dict[str, Any]:
        totals = self._log.totals
        summary = {
            "collisions": self._collisions,
            "first_collision": self._first,
            "max_closing_speed": max((n["max_closing_speed"] for n in self._by_pair.values()), default=0.0),
            "collisions_by_pair": dict(self._by_pair),
            "rescues": totals["rescue"],
        }
        if self._in_traffic:
            summary["member_collisions"] = self._member_collisions
            summary |= {"teleports": totals["teleport"], "emergency_stops": totals["emergency_stop"]}
        return summary

    def _add_collision(self, collision: Collision) -> None:
        pair = vehicle, other = collision.vehicle, collision.other
        platoons = [number for number in map(self._fleet.platoon_of, pair) if number >= 0]
        self._collisions += 1
        self._member_collisions += bool(platoons) or any(map(self._left_lately, pair))
        self._first = self._first or {"time": self._log.time, "vehicle": vehicle, "other": other}
        closing = float(collision.closing_speed)
        kind = PAIRS[pair_kinds(*map(self._is_equipped, pair))]
        before = self._by_pair.get(kind, {"collisions": 0, "max_closing_speed": 0.0})
        self._by_pair[kind] = {
            "collisions": before["collisions"] + 1,
            "max_closing_speed": max(before["max_closing_speed"], closing),
        }
        reason = f"ran into {other}{collision.where}, closing at {closing:.2f} m/s"
        self._log.add("collision", vehicle, platoons[0] if platoons else -1, reason)

    def _is_equipped(self, vehicle: str) -> bool:
        return bool(self._fleet.facts.equipped[self._fleet.table.slot.get(vehicle, NOBODY)])

    def _left_lately(self, vehicle: str) -> bool:
        return bool(
            self._log.time <= self._fleet.left_at[self._fleet.table.slot.get(vehicle, NOBODY)] + AFTERMATH
        )
