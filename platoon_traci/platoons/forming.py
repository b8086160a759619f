"""Once a second: looks at the road around each equipped vehicle, and asks for joins and splits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.control.running_law import LawLibrary
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.platoons.formation import Formation, Sensed, form, join_reach
from platoon_traci.platoons.gaps import Gaps
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.outages import Outages
from platoon_traci.platoons.requests import Link, Queue, Unlink
from platoon_traci.platoons.restrictions import Restrictions
from platoon_traci.platoons.roster import Roster
from platoon_traci.platoons.spacing import Spacing
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import HUMAN, Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS, RoadWorld

# A yielding vehicle goes on yielding until the survey after next, which renews that if it is still needed.
_YIELD_SECONDS = 1.5 * SURVEY_SECONDS
# A vehicle this far behind one that merges, in seconds, makes room even if it is faster than yield_speed.
_YIELD_AHEAD_SECONDS = 3.0
_TRIAL, _BACK_OFF = 30.0, 4.0  # s after a join; factor of the wait
# A follower leaves if it is this far behind, and at its top speed gains no faster, for this long.
_LAGGING, _GAINING, _LAGGING_SECONDS = 3.0, 0.1, 10.0  # m, m/s, s
_TOP_SPEED = 0.98  # of its limit
_JOIN_PATIENCE = 10.0  # s for which a join that a user has asked for waits for these to pass
_PASSING = {Reason.CHANGING_LANE, Reason.JUNCTION, Reason.SPEEDS_DIFFER, Reason.MERGING, Reason.RADIO}


@dataclass(frozen=True)
class Sources:
    """What `Forming` reads, and never writes but through their own methods."""

    roster: Roster
    world: RoadWorld
    library: LawLibrary
    gaps: Gaps
    spacing: Spacing
    lanes: LaneKeeping
    outages: Outages
    restrictions: Restrictions


class Forming(Columns):
    _ready_at: Floats = column(-np.inf)  # the time from which it may join again
    _joined_at: Floats = column(-np.inf)
    _failed_joins: Ints = column(0)  # in a row
    _lagging_for: Floats = column(0.0)
    _yields_until: Floats = column(-np.inf)
    _stays_head: Flags = column(False)  # a user has split it off
    _asked_until: Floats = column(np.nan)  # a user wants it to join

    def __init__(self, sources: Sources, queue: Queue, log: Log, settings: AttachSettings, seed: int) -> None:
        super().__init__()
        self._sources, self._roster, self._world = sources, sources.roster, sources.world
        self._queue, self._log, self._settings, self._seed = queue, log, settings, seed
        self._expected: set[str] = set()

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)

    def yielding(self) -> Flags:
        return self._yields_until > self._log.time

    def expect(self, vehicle: str) -> None:
        """It is about to enter the road at its law's gap."""
        self._expected.add(vehicle)

    def ask_to_join(self, place: int) -> None:
        self._stays_head[place], self._ready_at[place] = False, -np.inf
        self._asked_until[place] = (
            self._log.time + _JOIN_PATIENCE if self._roster.ahead[place] < 0 else np.nan
        )

    def give_up(self, places: Sequence[int], reason: str) -> None:
        """Refuse the joins that those still wait for."""
        for place in places:
            if not np.isnan(self._asked_until[place]):
                self._log.refuse("join", self._roster.vehicles[place], self._roster.platoon[place], reason)
                self._asked_until[place] = np.nan

    def keep_as_head(self, place: int) -> None:
        self._stays_head[place], self._asked_until[place] = True, np.nan

    def joined(self, place: int) -> None:
        self._joined_at[place], self._lagging_for[place], self._asked_until[place] = (
            self._log.time,
            0.0,
            np.nan,
        )

    def parted(self, place: int, reason: Reason) -> None:
        """One that fails soon after each join waits ever longer."""
        soon = self._log.time < self._joined_at[place] + _TRIAL
        failed = reason is Reason.LAGS or (reason in (Reason.VEHICLE_AHEAD, Reason.SLOPE) and soon)
        self._failed_joins[place] = self._failed_joins[place] + 1 if failed else 0
        wait = self._settings.rejoin_time * _BACK_OFF ** min(max(self._failed_joins[place] - 1, 0), 10)
        self._ready_at[place] = self._log.time + wait

    def look(self, *, regular: bool) -> None:
        """Only a `regular` survey is counted."""
        roster, sources = self._roster, self._sources
        around = self._world.survey()
        sources.lanes.note(around)
        self._yield_to_mergers()
        sensed = self._sense(around, regular=regular)
        formation = form(self._with_entrants(sensed), sensed, self._settings)
        guarded = self._guarded(around.leader, sensed.changing, formation)
        sources.gaps.measured((guarded >= 0) & (guarded == around.leader), around.leader.clip(0), around.gap)
        for place in np.flatnonzero((guarded != roster.guarded) | (formation.ahead != roster.ahead)).tolist():
            vehicle = roster.vehicles[place]
            if formation.ahead[place] >= 0:
                self._queue.append(Link(vehicle, roster.vehicles[guarded[place]]))
            else:
                reason = formation.splits.get(place, Reason.OPEN)
                self._queue.append(Unlink(vehicle, reason, roster.name(guarded[place])))
        self._answer_requests(formation)
        # One that only the radio keeps from following drives by radar.
        on_radar = roster.on_radar & (sensed.cannot_join[Reason.RADIO] | sensed.cannot_join[Reason.WAITING])
        for reason, places in formation.obstacles:
            on_radar[places] |= reason is Reason.RADIO
        if (on_radar != roster.on_radar).any():
            roster.assign(slice(None), on_radar=on_radar)
        if regular and self._log.counting:
            self._log.not_following.update(formation.not_following)

    def _sense(self, around: Surroundings, *, regular: bool) -> Sensed:
        roster, sources, world, now = self._roster, self._sources, self._world, self._log.time
        snapshot, lanes = world.read(), sources.lanes
        front = around.leader.clip(0)  # safe as an index, and of no meaning where there is no such leader
        leader = np.where((around.leader >= 0) & ~roster.equipped[front], HUMAN, around.leader)
        tracked_gap = sources.gaps.to_guarded(len(roster))
        law_gap = sources.library.wanted_gap(now, roster.vehicles, roster.law, snapshot.speed)
        asked, changing = ~np.isnan(self._asked_until), lanes.changes_until > now
        same_convoy = roster.convoy == roster.convoy[front]
        determined = asked | (same_convoy & (roster.convoy >= 0))
        if regular:
            self._time_lags(tracked_gap - law_gap - sources.spacing.target)
        forbidden = sources.restrictions.by_policy(snapshot, leader, around.gap)
        let_in = {name for name in self._expected if name in roster.place}
        self._expected -= let_in
        return Sensed(
            let_in={roster.place[name] for name in let_in},
            leader=leader,
            gap=around.gap,
            tracked_gap=tracked_gap,
            law_gap=law_gap,
            extra_gap=np.maximum(sources.spacing.size, sources.spacing.target),
            least_gap=snapshot.traits.least_gap,
            lane=around.lane,
            edge=around.edge,
            speed=snapshot.speed,
            allowed_speed=snapshot.allowed_speed,
            accel=snapshot.traits.accel,
            decel=snapshot.traits.decel,
            apparent_decel=snapshot.traits.apparent_decel,
            in_line=self._in_line(leader, around, law_gap, determined),
            sideways=around.sideways,
            changing=changing,
            determined=determined,
            cannot_belong={
                Reason.DRIVER: roster.released | ~roster.equipped,
                Reason.SCRIPT: roster.scripted,
                Reason.OUTSIDE_ZONE: sources.restrictions.outside_zone(snapshot),
                Reason.STOP: around.stop_room <= self._settings.leave_time * snapshot.allowed_speed / 2,
                Reason.ROUTE: lanes.room_to_leave() <= 0,
                Reason.OVERTAKES: lanes.waited_to_overtake >= self._settings.overtake_time,
            },
            cannot_follow={
                Reason.SCHEDULED: roster.scheduled,
                Reason.ORDERED: roster.ordered | self._stays_head,
                Reason.POLICY: forbidden.to_follow & ~changing,
                Reason.TO_PLATOON_LANE: lanes.seeks_it_alone() & ~determined,
                Reason.MERGING: self.yielding(),
                Reason.LAGS: self._lagging_for >= _LAGGING_SECONDS,
            },
            cannot_join={
                Reason.PLANNED: ~same_convoy & ~asked,
                Reason.POLICY: forbidden.to_join & ~asked,
                Reason.TO_PLATOON_LANE: lanes.seeks_platoon_lane() & ~determined,
                Reason.CHANGING_LANE: asked & lanes.on_its_way(),  # it is to join in its new lane
                Reason.LAGS: (self._failed_joins > 0)
                & (snapshot.speed[front] >= _TOP_SPEED * snapshot.allowed_speed),
                Reason.WAITING: self._ready_at > now,
                Reason.RADIO: self._unheard(around.gap + snapshot.traits.length[front]),
            },
        )

    def _with_entrants(self, sensed: Sensed) -> Ints:
        """Who follows whom, once those that have entered a platoon's gap as asked are members."""
        ahead, barred = self._roster.ahead.copy(), sensed.cannot_join
        entering = self._sources.lanes.slots_in & ~barred[Reason.PLANNED] & ~barred[Reason.POLICY]
        for place in np.flatnonzero(entering & (ahead < 0) & (sensed.leader >= 0)).tolist():
            for behind in np.flatnonzero((sensed.leader == place) & (ahead == sensed.leader[place])).tolist():
                ahead[place], ahead[behind] = ahead[behind], place
                sensed.tracked_gap[[place, behind]] = sensed.gap[[place, behind]]
        return ahead

    def _guarded(self, leader: Ints, changing: Flags, formation: Formation) -> Ints:
        """One that no longer follows is kept from a fellow member for as long as that is directly ahead."""
        before = self._roster.guarded
        fellow = (before >= 0) & ((leader == before) | ((leader == before[before]) & (leader >= 0)))
        opening = np.where(changing, before, np.where(fellow, leader, -1))
        return np.where(formation.ahead >= 0, formation.ahead, opening)

    def _time_lags(self, behind: Floats) -> None:
        roster, snapshot, layout = self._roster, self._world.read(), self._roster.layout
        speed = snapshot.speed[: layout.count]
        lagging = np.zeros(len(roster), bool)
        lagging[: layout.count] = (
            layout.follows
            & (behind[: layout.count] > _LAGGING)
            & (speed >= _TOP_SPEED * snapshot.allowed_speed[: layout.count])
            & (speed - speed[layout.head_of] < _GAINING)
        )
        self._lagging_for[:] = (self._lagging_for + SURVEY_SECONDS) * lagging

    def _answer_requests(self, formation: Formation) -> None:
        waits = self._sources.lanes.on_its_way()
        for place in np.flatnonzero(~np.isnan(self._asked_until) & (formation.ahead < 0)).tolist():
            obstacle = formation.obstacle(place)
            if waits[place]:
                self._asked_until[place] = self._log.time + _JOIN_PATIENCE
            elif obstacle not in _PASSING or self._log.time >= self._asked_until[place]:
                self.give_up([place], obstacle)

    def _in_line(self, leader: Ints, around: Surroundings, law_gap: Floats, determined: Flags) -> Flags:
        """To ask about a junction is slow, so it is left undone where something else prevents a join."""
        in_line, speed = around.lane == around.lane[leader.clip(0)], self._world.read().speed
        near = around.gap <= join_reach(law_gap, speed, self._settings)
        eligible = determined | (near & (speed >= self._settings.join_speed))
        for place in np.flatnonzero((leader >= 0) & (self._roster.ahead < 0) & eligible & ~in_line).tolist():
            in_line[place] = self._world.has_free_way(place, leader[place])
        return in_line

    def _yield_to_mergers(self) -> None:
        """A member in a merging vehicle's way stops following, and makes room as its driver would."""
        roster, speed = self._roster, self._world.read().speed
        for place, merger_speed, gap in self._world.blocked_mergers(roster.platoon >= 0):
            allowance = self._settings.yield_speed + max(gap, 0) / _YIELD_AHEAD_SECONDS
            if speed[place] - merger_speed <= allowance and not (
                roster.scheduled[place] or roster.ordered[place]
            ):
                self._yields_until[place] = self._log.time + _YIELD_SECONDS

    def _unheard(self, spacing: Floats) -> Flags:
        """Whose request to join is lost on the radio. A law that uses none makes no request."""
        roster, outages, now = self._roster, self._sources.outages, self._log.time
        cut = outages.is_cut(now)
        unheard = np.zeros(len(roster), bool) if cut is None else cut
        if outages.range is not None:
            unheard |= (spacing > outages.range) & (spacing < np.inf)
        if self._settings.loss:
            keys = vehicle_keys("join", self._seed, roster.vehicles)
            unheard |= uniform(keys, round(now * 1000)) < self._settings.loss
        return unheard & self._sources.library.flags("uses_radio", roster.law)
