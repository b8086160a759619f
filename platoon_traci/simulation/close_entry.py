"""Lets an equipped vehicle that waits behind an equipped one enter at the law's gap, if it can then join.

Otherwise every vehicle would enter at a human gap, and no road could carry more than without platoons.
"""

import math
from collections import defaultdict

import numpy as np

from platoon_traci.control.gap_targets import least_kept_gap
from platoon_traci.control.groups import wanted_gaps_by
from platoon_traci.control.library import Library
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.platoons.formation_policy import FormationPolicy
from platoon_traci.platoons.joining import Pair
from platoon_traci.platoons.outfitting import Outfitting
from platoon_traci.simulation.loop import Loop
from platoon_traci.vehicles.guard import Guard
from platoon_traci.worlds.sumo.commanding.insertion import Entrance, EntryLane, Insertion, Waiting
from platoon_traci.worlds.sumo.world import SumoWorld

_IDLE = 1.0  # s between looks, while nobody could enter closely
_BUSY_FOR = 10.0  # s after a close entry, for which the next one is looked for at every step
# The tau that lets it in is this share of the longest that would, since that is only foreseen.
_MARGIN = 0.9
_GENTLE = 0.5  # m/s², with which it can shed the speed that it has over the vehicle ahead


class CloseEntry:
    def __init__(
        self,
        world: SumoWorld,
        library: Library,
        outfitting: Outfitting,
        formation: FormationPolicy,
        settings: AttachSettings,
    ) -> None:
        self._library = library
        self._outfitting = outfitting
        self._formation = formation
        self._settings = settings
        self._world, self._insertion = world, Insertion(world.link.api, world.demand, world.step)
        self._next_look = -math.inf
        self._busy_until: dict[Entrance, float] = {}
        # Vehicles enter only at whole steps. What one gap has too much, the next may have too little.
        self._spare: defaultdict[Entrance, dict[str, float]] = defaultdict(dict)
        self._first: dict[Entrance, tuple[str, Waiting | None]] = {}

    def join(self, loop: Loop) -> None:
        """Take part in the steps of that loop, if any vehicle could enter closely."""
        world, settings = self._world, self._settings
        # What a policy will say cannot be known before the vehicle is on the road.
        wanted = settings.close_entry and settings.penetration != 0 and settings.policy is None
        if wanted and self._insertion.is_possible:
            loop.before_step.append(self._before_step)
            loop.watchers.append(lambda *_: self._insertion.restore())
            world.on_give_back = self._insertion.restore

    def _before_step(self) -> None:
        now = self._world.truth.time
        # A saved state would hold the short tau with which a vehicle is let in.
        if now >= self._next_look - 1e-9 and not self._world.saves_state_next():
            queues = self._insertion.first_in_line()
            waits = [self._let_in(entrance, vehicle, now) for entrance, vehicle in queues.items()]
            waits += [0.0 for at, until in self._busy_until.items() if now < until and at not in queues]
            self._next_look = now + min([_IDLE, *waits])

    def _let_in(self, entrance: Entrance, vehicle: str, now: float) -> float:
        """Return the time until it is worth looking again."""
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
            self._formation.expect(vehicle)
            self._busy_until[entrance] = now + _BUSY_FOR
            latest = list(self._spare[entrance].items())[-2 * len(waiting.lanes) :]
            self._spare[entrance] = dict(latest) | {vehicle: excess}
        return 0.0 if ready else wait

    def _if_equipped(self, entrance: Entrance, vehicle: str) -> Waiting | None:
        if (zone := self._settings.zone) and entrance[0] not in zone:
            return None
        waiting = self._insertion.describe(entrance, vehicle)
        equipped = self._outfitting.is_equipped(vehicle, waiting.identity)
        enrolment = self._outfitting.foresee(vehicle, waiting.identity.vehicle_type, equipped=equipped)
        return waiting if equipped and not enrolment.scheduled else None

    def _gaps(self, waiting: Waiting, opening: EntryLane) -> tuple[float, float]:
        """The gap that it will keep, and the least at which it may enter. Infinite unless it would join."""
        truth, step, vehicle = self._world.truth, self._world.step, waiting.vehicle
        slot = truth.table.slot.get(opening.ahead)
        if slot is None or min(opening.speed, opening.speed_ahead) < max(self._settings.join_speed, 0.1):
            return math.inf, math.inf
        enrolment = self._outfitting.foresee(vehicle, waiting.identity.vehicle_type, equipped=True)
        speed = np.array([opening.speed_ahead])
        guard = Guard(waiting.min_gap, waiting.decel, truth.apparent_decel[slot], step)
        floor = max(
            float(least_kept_gap(guard, opening.speed_ahead)),
            waiting.min_gap + (self._settings.check_time_gap or 0.0) * opening.speed_ahead,
        )
        gap = max(
            float(wanted_gaps_by(self._library, np.array([enrolment.law]), [vehicle], truth.time, speed)[0]),
            floor,
        )
        faster = max(opening.speed - opening.speed_ahead, 0.0)
        to_slow_down = faster * ((opening.speed + opening.speed_ahead) / (2 * waiting.decel))
        least = max(gap - opening.speed * step / 2 + faster**2 / (2 * _GENTLE), floor + to_slow_down)
        pair = Pair(
            step=step,
            gap=max(gap, least),
            min_gap=waiting.min_gap,
            least_gap=waiting.min_gap,
            speed=opening.speed,
            allowed_speed=opening.allowed_speed,
            accel=waiting.accel,
            decel=waiting.decel,
            speed_ahead=opening.speed_ahead,
            accel_ahead=truth.accel[slot],
            apparent_decel_ahead=truth.apparent_decel[slot],
            casual=enrolment.convoy < 0,
        )
        return (
            (gap, least)
            if self._formation.would_admit(vehicle, enrolment, pair, slot)
            else (math.inf, math.inf)
        )
