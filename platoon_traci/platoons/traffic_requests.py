"""What requests do in traffic, where SUMO drives the humans and formation decides who may join."""

from collections.abc import Collection
from dataclasses import dataclass

from platoon_traci.arrays import indices
from platoon_traci.platoons import requests as asks
from platoon_traci.platoons.arrivals import ArrivalsAndDepartures
from platoon_traci.platoons.formation_policy import FormationPolicy
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.request_handler import RequestHandler
from platoon_traci.platoons.requests import Request
from platoon_traci.reasons import Reason
from platoon_traci.worlds.world import RoadWorld


@dataclass(kw_only=True, eq=False)
class TrafficRequests(RequestHandler):
    world: RoadWorld
    arrivals: ArrivalsAndDepartures
    formation: FormationPolicy
    lanes: LaneKeeping

    def obstacle(self, request: Request) -> str | None:
        if obstacle := super().obstacle(request):
            return obstacle
        if isinstance(request, asks.ChangeLane) and (found := self.world.lane_index(request.vehicle)):
            lanes = found[1]
            if request.lane is not None and request.lane >= lanes:
                return f"its road has {f'the lanes 0 to {lanes - 1}' if lanes > 1 else 'only the lane 0'}"
        return None

    def refuse_the_rest(self) -> None:
        super().refuse_the_rest()
        for waiting in (self.lanes, self.formation):
            waiting.give_up(self._table.occupied.tolist(), "the run ended first")

    def _on_the_road(self) -> Collection[str]:
        return self.arrivals.on_the_road

    def _needs_equipment(self, request: Request) -> bool:
        return super()._needs_equipment(request) or isinstance(request, asks.SetLaw)

    def _slot_for(self, request: Request) -> int:
        self.formation.wants_survey |= isinstance(request, asks.Join | asks.ChangeLane | asks.Equip)
        return self.arrivals.adopt(request.vehicle, equipped=isinstance(request, asks.Equip))

    def _link(self, slot: int, predecessor: int) -> None:
        super()._link(slot, predecessor)
        self.formation.joined(slot)

    def _parted(self, slot: int, reason: Reason) -> None:
        if reason is Reason.RADIO:
            self.fleet.note(slot, on_radar=True)
        self.formation.parted(slot, reason)

    def _join(self, slot: int) -> None:
        self.formation.ask_to_join(slot)

    def _split(self, slot: int) -> None:
        self._unlink(slot, Reason.ASKED)
        self.formation.keep_as_head(slot)

    def _release(self, slot: int) -> None:
        self._order(slot)
        self.fleet.note(slot, released=True)
        for member in (slot, *indices(self.fleet.ahead == slot).tolist()):
            self._unlink(member, Reason.DRIVER)

    def _equip(self, slot: int) -> None:
        self.fleet.note(slot, released=False, equipped=True)

    def _change_lane(self, slot: int, lane: int | None) -> None:
        self.lanes.ask(slot, lane)
