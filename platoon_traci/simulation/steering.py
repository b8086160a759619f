"""Serves the queue of requests. Each is carried out by the owner of what it changes, or refused."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from itertools import count

import numpy as np

from platoon_traci.platoons import requests as asks
from platoon_traci.platoons.plan import Timed
from platoon_traci.platoons.requests import Request
from platoon_traci.platoons.roster import Entry
from platoon_traci.plugins.inspection import TRAFFIC
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reasons import Reason
from platoon_traci.simulation.parts import Parts
from platoon_traci.simulation.perception import Perception
from platoon_traci.simulation.turnover import Turnover
from platoon_traci.worlds.world import NOT_YET

_CUT_IN_PATIENCE = 5.0  # s
_NEED_EQUIPMENT = asks.Join, asks.Split, asks.SetGap, asks.CutRadio, asks.Release


class Steering:
    """`turnover` is None on a track, where `driver` gives the law of a human who takes over or cuts in."""

    def __init__(
        self,
        parts: Parts,
        perception: Perception,
        turnover: Turnover | None,
        driver: Callable[[], Loaded[Law]] | None,
    ) -> None:
        self._parts, self._roster, self._log, self._traffic = parts, parts.roster, parts.log, parts.traffic
        self._turnover, self._driver = turnover, driver
        self._perception = perception
        self._planned: deque[Timed] = deque()
        self._linked: list[str] = []
        self._waiting: dict[Request, float] = {}  # cut-ins, with the time until which each is tried
        self._cut_ins = count(1)
        self._kept_as_heads: set[str] = set()  # on a track
        self._law_before_release: dict[str, int] = {}

    def obstacle(self, request: Request) -> str | None:
        """Why it cannot be met, if that is known at once."""
        roster, traffic, vehicle = self._roster, self._traffic, request.vehicle
        known = roster.place if self._turnover is None else self._turnover.on_the_road
        if vehicle not in known:
            close = get_close_matches(vehicle, known, n=1)
            return "no vehicle of that name is on the road" + (f", but {close[0]!r} is" if close else "")
        place = roster.place.get(vehicle)
        coming = any(isinstance(each, asks.Equip) and each.vehicle == vehicle for each in self._parts.queue)
        needs_equipment = isinstance(request, _NEED_EQUIPMENT) or (
            traffic and isinstance(request, asks.SetLaw)
        )
        if needs_equipment and not (coming or (place is not None and roster.equipped[place])):
            return "it is not equipped"
        if (
            place is not None
            and roster.scripted[place]
            and not isinstance(request, asks.CutIn | asks.CutRadio)
        ):
            return "your script commands it through TraCI"
        if place is not None and roster.scheduled[place]:
            if isinstance(request, asks.Join | asks.SetGap):
                return "it drives a schedule, and so follows nobody"
            if traffic is None and isinstance(request, asks.Release | asks.SetLaw | asks.CutIn):
                return "it is the head of the string, and drives a schedule"
        if isinstance(request, asks.ChangeLane) and request.lane is not None:
            if traffic is None:
                return "the track has one lane"
            if (lanes := traffic.world.lanes_at(vehicle)) is not None and request.lane >= lanes:
                return f"its road has {f'the lanes 0 to {lanes - 1}' if lanes > 1 else 'only the lane 0'}"
        return None

    def follow(self, plan: Iterable[Timed]) -> Callable[[float], Iterator[Request]]:
        """Gives a requester for the loop."""
        planned = self._planned = deque(plan)

        def due(time: float) -> Iterator[Request]:
            while planned and time >= planned[0].time - 1e-9:
                yield planned.popleft().request

        return due

    def wind_up(self) -> None:
        """At the end, tell of all that was asked for and has not happened. It asks the world nothing."""
        queue, traffic, ended = self._parts.queue, self._traffic, "the run ended first"
        unmet = [(each, ended) for each in (*queue, *self._waiting)]
        unmet += [(each, f"the run ended before its time, {time:.12g} s") for time, each in self._planned]
        for request, reason in unmet:
            if not isinstance(request, asks.Link | asks.Unlink):
                self._log.refuse(
                    request.verb, request.vehicle, self._roster.platoon_of(request.vehicle), reason
                )
        for each in (queue, self._waiting, self._planned):
            each.clear()
        if traffic is not None:
            traffic.lanes.give_up(range(len(self._roster)), ended)
            traffic.forming.give_up(range(len(self._roster)), ended)
            if traffic.lanes.reserved is not None:
                self._log.warnings += traffic.lanes.reserved.warnings()
            if getattr(self._parts.settings, "penetration", None) != 0:
                self._log.warnings += traffic.reach.warnings()

    def retry(self) -> None:
        """Once in each step."""
        self._parts.queue.extend(self._waiting)

    def serve(self) -> None:
        queue, roster = self._parts.queue, self._roster
        while queue:
            request = queue.popleft()
            if isinstance(request, asks.Link | asks.Unlink):
                self._relink(request)
            elif (obstacle := self.obstacle(request) or self._carry_out(request)) is not None:
                self._waiting.pop(request, None)
                self._log.refuse(request.verb, request.vehicle, roster.platoon_of(request.vehicle), obstacle)
        if self._linked:
            self._start_extra_gaps()
        roster.announce()

    def _relink(self, request: asks.Link | asks.Unlink) -> None:
        """The vehicles may have left the road since it was asked."""
        roster, traffic = self._roster, self._traffic
        if (place := roster.place.get(request.vehicle)) is None:
            return
        if isinstance(request, asks.Link):
            roster.link(place, roster.place[request.leader])
            self._linked.append(request.vehicle)
            if traffic is not None:
                traffic.forming.joined(place)
        elif roster.ahead[place] >= 0 and request.reason is not Reason.OPEN:
            self._unlink(place, request.reason, roster.place.get(request.guarded or "", -1))
        elif roster.ahead[place] < 0 and roster.guarded[place] >= 0:
            roster.unlink(place, request.reason, roster.place.get(request.guarded or "", -1))

    def _unlink(self, place: int, reason: Reason, guarded: int | None = None) -> None:
        roster = self._roster
        if roster.ahead[place] < 0:
            return
        roster.unlink(place, reason, int(roster.ahead[place]) if guarded is None else guarded)
        if reason is Reason.RADIO:
            roster.assign(place, on_radar=True)
        if self._traffic is not None:
            self._traffic.forming.parted(place, reason)

    def _start_extra_gaps(self) -> None:
        parts, roster, snapshot = self._parts, self._roster, self._parts.world.read()
        names, self._linked = [name for name in self._linked if roster.ahead[roster.place[name]] >= 0], []
        places = np.array([roster.place[name] for name in names], np.int64)
        speed = snapshot.speed[places]
        law_gap = parts.library.wanted_gap(snapshot.time, names, roster.law[places], speed)
        gap = parts.gaps.to_guarded(len(roster))[places]
        parts.spacing.join(places, gap - law_gap, snapshot.speed[roster.ahead[places]] - speed)

    def _carry_out(self, request: Request) -> str | None:
        """Gives what prevents it, or None."""
        parts, roster, vehicle = self._parts, self._roster, request.vehicle
        if self._turnover is not None:
            place = self._turnover.adopt(vehicle, equipped=isinstance(request, asks.Equip))
            self._turnover.wants_survey |= isinstance(request, asks.Join | asks.ChangeLane | asks.Equip)
        else:
            place = roster.place[vehicle]
        detail: str = Reason.ASKED
        match request:
            case asks.Join():
                self._join(place)
                return None  # the roster tells of it when it happens
            case asks.Split():
                followed = roster.ahead[place] >= 0
                self._unlink(place, Reason.ASKED)
                self._kept_as_heads.add(vehicle)
                if self._traffic is not None:
                    self._traffic.forming.keep_as_head(place)
                if followed:
                    return None
                detail = "follows nobody, and stays so"
            case asks.SetGap(gap=gap):
                parts.spacing.ask(place, gap)
                detail = "back to the law's" if gap is None else f"to {gap:g} m"
                if gap is not None and roster.ahead[place] < 0:
                    self._remark(request, "it follows nobody now, so the gap holds once it does")
            case asks.SetSpeed(speed=speed):
                self._order(place, speed=speed)
                detail = "ended" if speed is None else f"to {speed:g} m/s"
                if speed is not None and speed > (limit := parts.world.read().allowed_speed[place]):
                    self._remark(request, f"it keeps to its limit, which is now {limit:.3g} m/s")
            case asks.Brake(decel=decel):
                self._order(place, decel=decel)
                detail = "ended" if decel is None else f"at {decel:g} m/s²"
            case asks.ChangeLane(lane=lane):
                if self._traffic is not None:
                    self._traffic.lanes.ask(place, lane)
                detail = "ended" if lane is None else f"to lane {lane}"
            case asks.SetLaw(law=law):
                listens = parts.heads.plugin_uses_traffic or parts.library.inputs & TRAFFIC
                self._set_law(place, parts.library.number_of(law))
                if not listens and parts.library.inputs & TRAFFIC:  # it must not start without it
                    self._perception.listen()
                detail = f"to {law.name}"
            case asks.Release():
                self._release(place)
            case asks.Equip():
                self._equip(place)
            case asks.CutRadio(seconds=seconds):
                parts.outages.cut(place, parts.world.time + seconds)
                detail = f"for {seconds:g} s"
            case asks.CutIn():
                return self._cut_in(request, place)
        self._log.add(request.verb, vehicle, roster.platoon[place], detail)
        return None

    def _remark(self, request: Request, text: str) -> None:
        self._log.warnings.append(
            f"At {self._log.time:.12g} s, {request.verb} for vehicle {request.vehicle!r}: {text}."
        )

    def _join(self, place: int) -> None:
        roster = self._roster
        self._kept_as_heads.discard(roster.vehicles[place])
        self._parts.heads.order(place)
        roster.assign(place, ordered=False)
        if self._traffic is not None:
            self._traffic.forming.ask_to_join(place)
        elif roster.ahead[place] < 0:
            self._relink(asks.Link(roster.vehicles[place], roster.vehicles[roster.guarded[place]]))

    def _order(self, place: int, *, speed: float | None = None, decel: float | None = None) -> None:
        roster, ordered = self._roster, speed is not None or decel is not None
        self._parts.heads.order(place, speed=speed, decel=decel)
        if ordered:
            self._unlink(place, Reason.ORDERED)
        elif (
            self._traffic is None
            and roster.guarded[place] >= 0
            and roster.vehicles[place] not in self._kept_as_heads
        ):
            self._join(place)
        roster.assign(place, ordered=ordered)

    def _set_law(self, place: int, number: int) -> None:
        parts, roster, snapshot = self._parts, self._roster, self._parts.world.read()
        laws, law = np.array([roster.law[place], number]), parts.library.laws[number]
        before, after = parts.library.wanted_gap(
            snapshot.time, [roster.vehicles[place]] * 2, laws, snapshot.speed[[place, place]]
        )
        if roster.ahead[place] >= 0:
            if parts.library.laws[laws[0]].human:  # a driver's gap has no extra gap to carry on from
                self._linked.append(roster.vehicles[place])
            else:
                parts.spacing.shift(place, before - after)
        roster.assign(place, law=number, leads_by_law=not law.uses_radio)
        if self._traffic is None:
            roster.assign(place, equipped=not is_human(law.plugin))

    def _release(self, place: int) -> None:
        roster = self._roster
        if self._driver is not None:
            self._law_before_release[roster.vehicles[place]] = int(roster.law[place])
            self._set_law(place, self._parts.library.number_of(self._driver()))
            return
        self._parts.heads.order(place)
        roster.assign(place, released=True, ordered=False)
        for member in (place, *np.flatnonzero(roster.ahead == place).tolist()):
            self._unlink(member, Reason.DRIVER)

    def _equip(self, place: int) -> None:
        roster, parts = self._roster, self._parts
        if self._traffic is not None:
            roster.assign(place, released=False, equipped=True)
        elif not roster.equipped[place]:
            main = parts.laws.main if not is_human(parts.laws.main.plugin) else parts.heads.fallback
            self._set_law(
                place, self._law_before_release.pop(roster.vehicles[place], parts.library.number_of(main))
            )

    def _cut_in(self, request: Request, place: int) -> str | None:
        parts, roster, now = self._parts, self._roster, self._parts.world.time
        taken = roster.place if self._turnover is None else self._turnover.on_the_road
        name = next(
            name for number in self._cut_ins if (name := f"{asks.CUT_IN_PREFIX}{number}") not in taken
        )
        if (obstacle := parts.world.insert(name, place)) is not None:
            self._cut_ins = count(int(name.rpartition(".")[2]))
            patient = obstacle == NOT_YET and now < self._waiting.setdefault(request, now + _CUT_IN_PATIENCE)
            return None if patient else obstacle
        self._waiting.pop(request, None)
        self._log.add(request.verb, request.vehicle, roster.platoon[place], f"{name} enters in front of it")
        if self._driver is not None:
            ahead, follows = roster.vehicles[roster.guarded[place]], roster.ahead[place] >= 0
            entry = Entry("human", parts.library.number_of(self._driver()), equipped=False)
            roster.announce(entered={name: entry})
            roster.assign(roster.place[name], leads_by_law=True)
            self._relink(asks.Link(name, ahead))
            # Its law meets the short gap as it is, since that is what a cut-in tests.
            roster.link(roster.place[request.vehicle], roster.place[name])
            if not follows:
                roster.unlink(roster.place[request.vehicle], Reason.CUT_IN, roster.place[name])
            roster.announce()
        return None
