"""Serves the queue of requests, which is the one way that users, plans and formation change a role."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import count

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.control.groups import wanted_gaps_by
from platoon_traci.control.library import Library
from platoon_traci.control.orders import Prescriptions
from platoon_traci.control.spacing import Spacing
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import NOBODY
from platoon_traci.platoons import requests as asks
from platoon_traci.platoons.plan import Timed
from platoon_traci.platoons.requests import Queue, Request
from platoon_traci.radio.outages import Outages
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.gaps import Gaps
from platoon_traci.worlds.world import NOT_YET, World

_CUT_IN_PATIENCE = 5.0  # s


@dataclass(kw_only=True, eq=False)
class RequestHandler:
    """What each request does in any world. A subclass adds what differs on a track or in traffic."""

    queue: Queue
    fleet: Fleet
    world: World
    log: Log
    library: Library
    gaps: Gaps
    spacing: Spacing
    prescriptions: Prescriptions
    outages: Outages

    def __post_init__(self) -> None:
        self._table, self._truth = self.fleet.table, self.world.truth
        self._planned: deque[Timed] = deque()
        self._waiting: dict[Request, float] = {}  # cut-ins, with the time until which each is tried
        self._linked: list[str] = []  # whose extra gaps are still to be started
        self._cut_ins = 0
        self._steered: set[str] = set()  # the vehicles that a verb has set something for

    def follow(self, plan: Iterable[Timed]) -> None:
        self._planned.extend(plan)

    def queue_due(self) -> None:
        """Queue the plan's requests for this step, and those that are still being tried."""
        while self._planned and self._truth.time >= self._planned[0].time - 1e-9:
            self.queue.append(self._planned.popleft().request)
        self.queue.extend(self._waiting)

    def serve(self) -> None:
        """Carry out or refuse every request, and then let the fleet line up."""
        while self.queue:
            request = self.queue.popleft()
            if isinstance(request, asks.Internal):
                self._change_role(request)
            elif (obstacle := self.obstacle(request) or self._carry_out(request)) is not None:
                self._waiting.pop(request, None)
                self._refuse(request, obstacle)
        if self._linked:
            self._start_extra_gaps()
        self.fleet.line_up()

    def obstacle(self, request: Request) -> str | None:
        """Why a user's request cannot be met, if that is known at once."""
        facts, vehicle, known = self.fleet.facts, request.vehicle, self._on_the_road()
        if vehicle not in known:
            close = get_close_matches(vehicle, known, n=1)
            return "no vehicle of that name is on the road" + (f", but {close[0]!r} is" if close else "")
        slot = self._table.slot.get(vehicle, NOBODY)
        if self._needs_equipment(request) and not (facts.equipped[slot] or asks.Equip(vehicle) in self.queue):
            return "it is not equipped"
        if facts.scripted[slot] and not isinstance(request, asks.CutIn | asks.CutRadio):
            return "your script commands it through TraCI"
        if facts.scheduled[slot] and isinstance(request, asks.Join | asks.SetGap):
            return "it drives a schedule, and so follows nobody"
        return None

    def note_departures(self, left: Mapping[str, Reason]) -> None:
        """Tell of each steered vehicle that SUMO teleports, since it comes back as it first entered."""
        for vehicle in sorted(self._steered.intersection(left)):
            self._steered.remove(vehicle)
            if left[vehicle] is Reason.TELEPORTED:
                self.log.warnings.append(
                    f"At {self.log.time:.12g} s SUMO teleported vehicle {vehicle!r}, which ends what "
                    "verbs had set for it."
                )

    def refuse_the_rest(self) -> None:
        """At the end, tell of all that was asked for and has not happened. It asks the world nothing."""
        for request in (*self.queue, *self._waiting):
            if not isinstance(request, asks.Internal):
                self._refuse(request, "the run ended first")
        for time, request in self._planned:
            self._refuse(request, f"the run ended before its time, {time:.12g} s")
        for each in (self.queue, self._waiting, self._planned):
            each.clear()

    def _carry_out(self, request: Request) -> str | None:
        """Carry out a user's request, and log it. Return what prevents it, or None."""
        slot, detail = self._slot_for(request), str(Reason.ASKED)
        if not isinstance(request, asks.Join | asks.Release | asks.Equip | asks.CutIn):
            self._steered.add(request.vehicle)
        match request:
            case asks.Join():
                self._order(slot)
                self._join(slot)
                return None  # the fleet tells of it when it happens
            case asks.Split():
                followed = self.fleet.ahead[slot] >= 0
                self._split(slot)
                if followed:
                    return None
                detail = "follows nobody, and stays so"
            case asks.SetGap(gap=gap):
                self.spacing.targets.ask(slot, gap)
                detail = "back to the law's" if gap is None else f"to {gap:g} m"
                if gap is not None and self.fleet.ahead[slot] < 0:
                    self._remark(request, "it follows nobody now, so the gap holds once it does")
            case asks.SetSpeed(speed=speed):
                self._order(slot, speed=speed)
                detail = "ended" if speed is None else f"to {speed:g} m/s"
                if speed is not None and speed > (limit := self._truth.allowed_speed[slot]):
                    self._remark(request, f"it keeps to its limit, which is now {limit:.3g} m/s")
            case asks.Brake(decel=decel):
                self._order(slot, decel=decel)
                detail = "ended" if decel is None else f"at {decel:g} m/s²"
            case asks.ChangeLane(lane=lane):
                self._change_lane(slot, lane)
                detail = "ended" if lane is None else f"to lane {lane}"
            case asks.SetLaw(law=law):
                self._set_law(slot, self.library.number_of(law))
                detail = f"to {law.name}"
            case asks.Release():
                self._release(slot)
            case asks.Equip():
                self._equip(slot)
            case asks.CutRadio(seconds=seconds):
                self.outages.cut(slot, seconds)
                detail = f"for {seconds:g} s"
            case asks.CutIn():
                return self._cut_in(request, slot)
            case _:
                raise NotImplementedError(f"The verb {request.verb} has no case here.")
        self.log.add(request.verb, request.vehicle, self.fleet.platoon[slot], detail)
        return None

    def _change_role(self, request: Request) -> None:
        """The vehicles may have left the road since it was asked."""
        fleet, slots = self.fleet, self._table.slot
        if (slot := slots.get(request.vehicle)) is None:
            return
        match request:
            case asks.Link(predecessor=predecessor):
                self._link(slot, slots[predecessor])
            case asks.Unlink(reason=reason, guarded=guarded):
                if fleet.ahead[slot] >= 0 and reason is not Reason.OPEN:
                    self._unlink(slot, reason, slots.get(guarded or "", NOBODY))
                elif fleet.ahead[slot] < 0 and fleet.guarded[slot] >= 0:
                    fleet.unlink(slot, reason, slots.get(guarded or "", NOBODY))
            case asks.KeepFrom(guarded=guarded):
                fleet.keep_from(slot, slots.get(guarded or "", NOBODY))
            case asks.Partner(partner=partner, point=point):
                fleet.set_partner(slot, slots.get(partner or "", NOBODY), point)
            case asks.Note(fact=fact, holds=holds):
                fleet.note(slot, **{fact: holds})

    def _link(self, slot: int, predecessor: int) -> None:
        self.fleet.link(slot, predecessor)
        self._linked.append(self._table.name[slot])

    def _unlink(self, slot: int, reason: Reason, guarded: int | None = None) -> None:
        """By default the guard goes on keeping it from the same vehicle while it opens its gap."""
        if self.fleet.ahead[slot] >= 0:
            self.fleet.unlink(slot, reason, self.fleet.guarded[slot] if guarded is None else guarded)
            self._parted(slot, reason)

    def _order(self, slot: int, *, speed: float | None = None, decel: float | None = None) -> None:
        """With neither, it ends the order that is in force."""
        ordered = speed is not None or decel is not None
        self.prescriptions.order(slot, speed=speed, decel=decel)
        self.fleet.note(slot, ordered=ordered)
        if ordered:
            self._unlink(slot, Reason.ORDERED)

    def _set_law(self, slot: int, law: int) -> None:
        """The gap that it keeps does not jump, since its extra gap takes up the difference."""
        fleet, old_law = self.fleet, int(self.fleet.law[slot])
        before, after = self._law_gaps(np.array([slot, slot]), np.array([old_law, law]))
        if fleet.ahead[slot] >= 0 and self.library[old_law].human:  # who has no extra gap to carry on from
            self._linked.append(self._table.name[slot])
        elif fleet.ahead[slot] >= 0:
            self.spacing.size[slot] += before - after
        fleet.set_law(slot, law, leads_by_law=not self.library[law].uses_radio)

    def _cut_in(self, request: Request, slot: int) -> str | None:
        names = (f"{asks.CUT_IN_PREFIX}{number}" for number in count(self._cut_ins + 1))
        name, now = next(name for name in names if name not in self._on_the_road()), self._truth.time
        if (obstacle := self.world.insert(name, slot)) is not None:
            patient = obstacle == NOT_YET and now < self._waiting.setdefault(request, now + _CUT_IN_PATIENCE)
            return None if patient else obstacle
        self._cut_ins = int(name.removeprefix(asks.CUT_IN_PREFIX))
        self._waiting.pop(request, None)
        self.log.add(request.verb, request.vehicle, self.fleet.platoon[slot], f"{name} enters in front of it")
        self._has_cut_in(name, slot)
        return None

    def _start_extra_gaps(self) -> None:
        fleet, speed = self.fleet, self._truth.speed
        slots, self._linked = np.array(self._table.slots_of(self._linked), np.int64), []
        if len(slots := slots[fleet.ahead[slots] >= 0]):
            excess = self.gaps.to_target(slots) - self._law_gaps(slots, fleet.law[slots])
            self.spacing.join(slots, excess, speed[fleet.ahead[slots]] - speed[slots])

    def _law_gaps(self, slots: Ints, laws: Ints) -> Floats:
        truth = self._truth
        return wanted_gaps_by(self.library, laws, self._table.names(slots), truth.time, truth.speed[slots])

    def _refuse(self, request: Request, reason: str) -> None:
        self.log.refuse(request.verb, request.vehicle, self.fleet.platoon_of(request.vehicle), reason)

    def _remark(self, request: Request, text: str) -> None:
        self.log.warnings.append(
            f"At {self.log.time:.12g} s, {request.verb} for vehicle {request.vehicle!r}: {text}."
        )

    # What differs between worlds.

    def _on_the_road(self) -> Collection[str]:
        return self._table.slot

    def _needs_equipment(self, request: Request) -> bool:
        return isinstance(request, asks.Join | asks.Split | asks.SetGap | asks.CutRadio | asks.Release)

    def _slot_for(self, request: Request) -> int:
        return self._table.slot[request.vehicle]

    def _join(self, slot: int) -> None:
        raise NotImplementedError

    def _split(self, slot: int) -> None:
        raise NotImplementedError

    def _release(self, slot: int) -> None:
        raise NotImplementedError

    def _equip(self, slot: int) -> None:
        raise NotImplementedError

    def _change_lane(self, slot: int, lane: int | None) -> None:
        """A track has one lane."""

    def _parted(self, slot: int, reason: Reason) -> None:
        """It has just stopped following."""

    def _has_cut_in(self, driver: str, behind: int) -> None:
        """The world has just put that driver in front of the vehicle at that slot."""
