"""Lets an equipped vehicle that waits behind an equipped one enter at the law's gap, if it can then join.

Otherwise every vehicle would enter at a human gap, and no road could carry more than without platoons.
"""

import math
from collections import defaultdict

import numpy as np

from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.platoons.spacing import least_kept_gap
from platoon_traci.simulation.loop import Loop
from platoon_traci.simulation.turnover import is_equipped
from platoon_traci.vehicles.guard import Guard
from platoon_traci.worlds.sumo.commanding.insertion import Entrance, Insertion, Opening, Waiting
from platoon_traci.worlds.sumo.world import SumoWorld

_IDLE = 1.0  # s between looks, while nobody could enter closely
_BUSY_FOR = 10.0  # s after a close entry, for which the next one is looked for at every step
# The tau that lets it in is this share of the longest that would, since that is only foreseen.
_MARGIN = 0.9
_GENTLE = 0.5  # m/s², with which it can shed the speed that it has over the vehicle ahead


class Entering:
    def __init__(self, loop: Loop, world: SumoWorld, settings: AttachSettings) -> None:
        assert loop.parts.traffic is not None
        self._parts, self._traffic, self._settings = loop.parts, loop.parts.traffic, settings
        self._world, self._insertion = world, Insertion(world.link.api, world.demand, world.step)
        self._loop, self._next_look = loop, -math.inf
        self._busy_until: dict[Entrance, float] = {}
        # Vehicles enter only at whole steps. What one gap has too much, the next may have too little.
        self._spare: defaultdict[Entrance, dict[str, float]] = defaultdict(dict)
        self._first: dict[Entrance, tuple[str, Waiting | None]] = {}

    def start(self) -> None:
        loop, world, settings = self._loop, self._world, self._settings
        # What a policy will say cannot be known before the vehicle is on the road.
        wanted = settings.close_entry and settings.penetration != 0 and settings.policy is None
        if wanted and self._insertion.is_possible:
            loop.requesters.append(self._before_step)
            loop.watchers.append(lambda *_: self._insertion.restore())
            world.on_give_back = self._insertion.restore

    def _before_step(self, now: float) -> tuple[()]:
        # A saved state would hold the short tau with which a vehicle is let in.
        if now >= self._next_look - 1e-9 and not self._world.saves_state_next():
            queues = self._insertion.first_in_line()
            waits = [self._let_in(entrance, vehicle, now) for entrance, vehicle in queues.items()]
            waits += [0.0 for at, until in self._busy_until.items() if now < until and at not in queues]
            self._next_look = now + min([_IDLE, *waits])
        return ()

    def _let_in(self, entrance: Entrance, vehicle: str, now: float) -> float:
        """Gives the time until it is worth looking again."""
        if self._first.get(entrance, ("",))[0] != vehicle:
            self._first[entrance] = vehicle, self._if_equipped(entrance, vehicle)
        busy = now < self._busy_until.get(entrance, -math.inf)
        if (waiting := self._first[entrance][1]) is None:
            return 0.0 if busy else _IDLE
        step, ready, others, wait, excess = self._world.step, [], [], _IDLE, 0.0
        for opening in self._insertion.openings(waiting):
            wanted, least = self._gaps(waiting, opening)
            spare = self._spare[entrance].get(opening.ahead, 0.0)
            short = max(wanted - spare, least) - opening.gap
            if short <= 1e-6 and _MARGIN * opening.time_gap >= step:
                ready.append(opening.time_gap)
                excess = min(spare + opening.gap - wanted, opening.speed * step)
                continue
            others.append(opening.time_gap)
            if short < math.inf:
                wait = min(wait, short / max(opening.speed_ahead, 0.1) - step)
            elif busy:  # it will enter at its own gap, and the next may follow it
                wait = 0.0
        # SUMO chooses the lane, so tau must still keep it out of those where it has to wait.
        refused = max((each for each in others if each < waiting.time_gap), default=0.0)
        time_gap = max(_MARGIN * min(ready, default=math.inf), refused / _MARGIN)
        if ready and time_gap < min(max(ready), waiting.time_gap):
            self._insertion.shorten(waiting, time_gap, refused / _MARGIN)
            self._traffic.forming.expect(vehicle)
            self._busy_until[entrance] = now + _BUSY_FOR
            latest = list(self._spare[entrance].items())[-2 * len(waiting.lanes) :]
            self._spare[entrance] = dict(latest) | {vehicle: excess}
        return 0.0 if ready else wait

    def _if_equipped(self, entrance: Entrance, vehicle: str) -> Waiting | None:
        if (zone := self._settings.zone) and entrance[0] not in zone:
            return None
        waiting = self._insertion.describe(entrance, vehicle)
        kind = waiting.identity.vehicle_type
        equipped = is_equipped(self._parts, self._traffic.equipment, vehicle, waiting.identity)
        return waiting if equipped and self._traffic.schedules.of(vehicle, kind) is None else None

    def _gaps(self, waiting: Waiting, opening: Opening) -> tuple[float, float]:
        """The gap that it will keep, and the least at which it may enter. Infinite unless it would join."""
        parts, step, kind = self._parts, self._world.step, waiting.identity.vehicle_type
        place = parts.roster.place.get(opening.ahead)
        if place is None or not self._would_join(waiting, opening, place):
            return math.inf, math.inf
        law = np.array([parts.library.number_of(parts.laws.of(waiting.vehicle, kind))])
        speed, ahead = np.array([opening.speed_ahead]), self._world.read().traits.apparent_decel[[place]]
        guard = Guard(np.array([waiting.min_gap]), np.array([waiting.decel]), ahead, step)
        floor = max(
            float(least_kept_gap(guard, speed)[0]),
            waiting.min_gap + (self._settings.check_time_gap or 0.0) * opening.speed_ahead,
        )
        gap = max(float(parts.library.wanted_gap(self._world.time, [waiting.vehicle], law, speed)[0]), floor)
        if parts.library.flags("uses_radio", law)[0] and self._is_unheard(waiting, gap):
            return math.inf, math.inf
        faster = max(opening.speed - opening.speed_ahead, 0.0)
        to_slow_down = faster * ((opening.speed + opening.speed_ahead) / (2 * waiting.decel))
        least = max(gap - opening.speed * step / 2 + faster**2 / (2 * _GENTLE), floor + to_slow_down)
        return gap, least

    def _would_join(self, waiting: Waiting, opening: Opening, place: int) -> bool:
        """The rules of formation, as far as they can be foreseen."""
        roster, rules, now = self._parts.roster, self._settings, self._world.read()
        members = roster.members_with(place)
        wishes = [opening.allowed_speed, *now.allowed_speed[members.start : members.stop].tolist()]
        weaker = opening.allowed_speed * (0.5 / waiting.decel - 0.5 / now.traits.apparent_decel[place])
        convoy = self._parts.laws.convoy_of(waiting.vehicle, waiting.identity.vehicle_type)
        return bool(
            roster.equipped[place]
            and not (roster.released[place] or roster.scripted[place])
            and roster.convoy[place] == convoy
            and (convoy >= 0 or not self._traffic.lanes.seeks_platoon_lane()[place])
            and len(members) < rules.max_size
            and min(opening.speed, opening.speed_ahead) >= max(rules.join_speed, 0.1)
            and abs(opening.speed - opening.speed_ahead) <= rules.closing_speed
            and weaker <= rules.brake_time_gap
            and (convoy >= 0 or min(wishes) >= (1 - rules.speed_tolerance) * max(wishes))
            and (convoy >= 0 or waiting.accel >= (1 - rules.accel_tolerance) * now.traits.accel[place])
        )

    def _is_unheard(self, waiting: Waiting, gap: float) -> bool:
        """Whether its request to join would be lost, by the draw that formation will make."""
        settings, then = self._settings, round((self._world.time + self._world.step) * 1000)
        if settings.radio_range is not None and gap + waiting.length > settings.radio_range:
            return True
        return bool(
            settings.loss
            and uniform(vehicle_keys("join", self._parts.seed, [waiting.vehicle]), then)[0] < settings.loss
        )
