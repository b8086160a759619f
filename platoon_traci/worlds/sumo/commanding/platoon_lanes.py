"""Lanes for equipped vehicles only.

SUMO's own permissions go by vehicle class, which equipped and human drivers share, and would also stop a
driver from crossing such a lane. So near one, a human driver changes lane only where we let it.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from platoon_traci.errors import unknown
from platoon_traci.worlds.sumo.commanding.checks import act_now
from platoon_traci.worlds.sumo.commanding.takeover import BRAKING_LIMIT
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import edge_of
from platoon_traci.worlds.sumo.reading.lanes import LEFT, RIGHT, neighbour_modes, wants_by_choice
from platoon_traci.worlds.world import SURVEY_SECONDS

# A driver leaves a lane this far before it becomes a platoon lane, and has this much road for each
# change that its route needs.
_REACH = 300.0  # m
_BRAKING, _STOP_MARGIN = 2.0, 5.0  # m/s², m
_ASKED_TO_YIELD = 4  # vehicles, from the nearest
# Bits of SUMO's lane change mode.
_FOR_ITS_ROUTE, _BY_CHOICE = 0b11, 0b11111100


class _Choice(NamedTuple):
    """A lane of a vehicle's edge."""

    reserved_in: float  # how far ahead it becomes a platoon lane; not above 0 if it is one
    room: float  # how far it serves the vehicle's route
    changes: int  # that the route then needs, to the left if positive

    @property
    def barred(self) -> bool:
        return self.reserved_in < _REACH

    def serves(self, room_for_a_change: float) -> bool:
        return self.room > abs(self.changes) * room_for_a_change


class PlatoonLanes:
    def __init__(self, link: SumoLink, lanes: Sequence[str]) -> None:
        self._link, self._api, self._vehicle = link, link.api, link.api.vehicle
        self._length = {name: link.api.lane.getLength(name) for name in link.api.lane.getIDList()}
        known = {name for name in self._length if name[0] != ":"}
        for lane in lanes:
            if lane not in known:
                raise unknown("lane for --platoon-lane", lane, known)
        self._lanes, self._step = frozenset(lanes), link.api.simulation.getDeltaT()
        self._sublanes = float(link.api.simulation.getOption("lateral-resolution")) > 0
        self._edges = self._edges_before(known)
        self._modes: dict[str, tuple[int, int]] = {}  # each driver's own lane change mode, and ours
        self._speed_modes: dict[str, int] = {}  # the own ones of those that we slow
        self._sent_away: Counter[str] = Counter()  # how often each driver was found on a platoon lane

    def sides(self, vehicles: Sequence[str], leave_time: float) -> list[int | None]:
        """On which side each has a platoon lane that serves its route; 0 on one, and None with none."""
        sides: list[int | None] = []
        for vehicle, lane in zip(vehicles, self._link.values("getLaneID", vehicles), strict=True):
            side = None
            if edge_of(lane) in self._edges:
                index, choices = self._choices(vehicle, lane)
                room = 2 * leave_time * self._vehicle.getAllowedSpeed(vehicle)
                good = [i - index for i, each in enumerate(choices) if each.barred and each.serves(room)]
                side = _sign(min(good, key=abs)) if good else None
            sides.append(side)
        return sides

    def keep_off(self, drivers: Sequence[str]) -> None:
        """Once a second for every human driver, and as each enters."""
        for driver in drivers if self._speed_modes else ():
            self._stop_slowing(driver)
        for driver, lane in zip(drivers, self._link.values("getLaneID", drivers), strict=True):
            if edge_of(lane) in self._edges:
                self._guide(driver, lane)
            elif not lane.startswith(":"):
                self.let_go([driver])

    def let_go(self, drivers: Iterable[str]) -> None:
        """Give those their own modes again."""
        for driver in drivers:
            self._stop_slowing(driver)
            own, ours = self._modes.pop(driver, (0, 0))
            if own != ours and self._vehicle.getLaneChangeMode(driver) == ours:
                self._vehicle.setLaneChangeMode(driver, own)

    def forget(self, drivers: Iterable[str]) -> None:
        """Of those that no longer exist."""
        for driver in drivers:
            self._modes.pop(driver, None)
            self._speed_modes.pop(driver, None)

    def warnings(self) -> list[str]:
        if not self._sent_away:
            return []
        longest = max(self._sent_away.values()) * SURVEY_SECONDS
        return [
            f"{len(self._sent_away):,} of the human drivers got onto a platoon lane that their route did not "
            f"need, and took up to {longest:g} s to find room beside it. Give them another departLane, or "
            f"let the platoon lane begin {_REACH:g} m after they enter."
        ]

    def _guide(self, driver: str, lane: str) -> None:
        index, choices = self._choices(driver, lane)
        here = choices[index]
        open_ones = [i - index for i, each in enumerate(choices) if not each.barred and each.serves(_REACH)]
        must_move = here.changes != 0 and not here.serves(_REACH)
        for_its_route = must_move or (here.changes != 0 and _sign(here.changes) in open_ones)
        own = self._restrict(driver, _BY_CHOICE | (0 if for_its_route else _FOR_ITS_ROUTE))
        side = 0
        if here.barred and not must_move and open_ones:
            side = _sign(min(open_ones, key=lambda away: (abs(away), abs(choices[index + away].changes))))
            self._be_let_in(driver, side)
            if here.reserved_in > 0:  # with no room it waits, as it would at the end of its lane
                self._approach(driver, here.reserved_in, 0.0, if_gently=False)
            elif side != _sign(here.changes):  # or it is crossing
                self._sent_away[driver] += 1
        elif not here.barred and own & _BY_CHOICE:
            wishes = (each for each in (LEFT, RIGHT) if each in open_ones)
            side = next((each for each in wishes if wants_by_choice(self._link, driver, each)), 0)
        if side:
            self._send(driver, index + side)

    def _send(self, driver: str, lane_index: int) -> None:
        seconds = SURVEY_SECONDS
        # Between its action steps, SUMO would judge the gaps by the driver's last look at them.
        if self._vehicle.getActionStepLength(driver) > self._step + 1e-9:
            act_now(self._link, [driver])
            seconds = seconds if self._sublanes else 0.0  # a move across sublanes needs the request to last
        self._vehicle.changeLane(driver, lane_index, seconds)

    def _be_let_in(self, driver: str, side: int) -> None:
        """SUMO's drivers hardly make room for a change that TraCI asks for, so the next one who can does."""
        speed = self._vehicle.getSpeed(driver)
        for behind, gap in self._vehicle.getNeighbors(driver, neighbour_modes(side)[0]):
            for _ in range(_ASKED_TO_YIELD):
                if behind in self._modes and self._approach(behind, gap, speed, if_gently=True):
                    break
                length = self._vehicle.getLength(behind) + self._vehicle.getMinGap(behind)
                behind, further = self._vehicle.getFollower(behind, _REACH)
                if not behind:
                    break
                gap += length + further

    def _approach(self, driver: str, distance: float, speed_there: float, *, if_gently: bool) -> bool:
        """Slow it for a second, so that it can keep behind something. Gives whether it will."""
        speed = self._vehicle.getSpeed(driver)
        room = distance - _STOP_MARGIN - speed * SURVEY_SECONDS
        decel = self._vehicle.getDecel(driver)
        allowed = math.sqrt(max(speed_there**2 + 2 * min(_BRAKING, decel / 2) * room, 0.0))
        gently = speed - decel * SURVEY_SECONDS
        if if_gently and (distance < 0 or allowed < gently):
            return False
        if allowed < speed + self._vehicle.getAccel(driver) * SURVEY_SECONDS:
            # Under a command it would brake no harder than its decel, even for the vehicle ahead.
            own = self._speed_modes.setdefault(driver, self._vehicle.getSpeedMode(driver))
            self._vehicle.setSpeedMode(driver, own & ~BRAKING_LIMIT)
            self._vehicle.slowDown(driver, max(allowed, gently), SURVEY_SECONDS)
        return True

    def _stop_slowing(self, driver: str) -> None:
        if (own := self._speed_modes.pop(driver, None)) is not None:
            self._vehicle.setSpeedMode(driver, own)

    def _restrict(self, driver: str, forbidden: int) -> int:
        """Gives its own mode, which a user's script may have changed since we last looked."""
        mode = self._vehicle.getLaneChangeMode(driver)
        own, ours = self._modes.get(driver, (mode, mode))
        own = own if mode == ours else mode
        self._modes[driver] = own, own & ~forbidden
        if mode != own & ~forbidden:
            self._vehicle.setLaneChangeMode(driver, own & ~forbidden)
        return own

    def _choices(self, vehicle: str, lane: str) -> tuple[int, list[_Choice]]:
        position, choices = self._vehicle.getLanePosition(vehicle), []
        for name, length, _, changes, _, onward in self._vehicle.getBestLanes(vehicle):
            reserved_in, distance = math.inf, -position
            for each in [*filter(None, onward)] or [name]:
                if each in self._lanes:
                    reserved_in = min(reserved_in, distance)
                distance += self._length[each]
            choices.append(_Choice(reserved_in, length - position, changes))
        return int(lane.rpartition("_")[2]), choices

    def _edges_before(self, lanes: Iterable[str]) -> frozenset[str]:
        """Those with a platoon lane, and those that end within reach of one."""
        sources: dict[str, set[str]] = {}
        for lane in lanes:
            for link in self._api.lane.getLinks(lane):
                sources.setdefault(edge_of(link[0]), set()).add(edge_of(lane))
        from_start = dict.fromkeys(map(edge_of, self._lanes), 0.0)
        waiting = list(from_start)
        while waiting:
            edge = waiting.pop()
            for source in sources.get(edge, ()) if from_start[edge] < _REACH else ():
                distance = from_start[edge] + self._length[f"{source}_0"]
                if distance < from_start.get(source, math.inf):
                    from_start[source] = distance
                    waiting.append(source)
        return frozenset(from_start)


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)
