"""Once a second: gathers what bears on each vehicle's place in a platoon, and asks for joins and splits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.control.groups import wanted_gaps_by
from platoon_traci.control.library import Library
from platoon_traci.control.spacing import Spacing
from platoon_traci.fleet.fleet import Enrolment, Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.platoons.formation import Formation, Sensed, form
from platoon_traci.platoons.joining import Pair, join_reach, misfit, pair_obstacles
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.merging.arrangement import Arrangement
from platoon_traci.platoons.merging.arranging import Merging
from platoon_traci.platoons.requests import KeepFrom, Link, Note, Request, Unlink
from platoon_traci.platoons.restrictions import Restrictions
from platoon_traci.radio.radio import Radio
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.gaps import Gaps
from platoon_traci.worlds.network import Whereabouts
from platoon_traci.worlds.readings import STRANGER, Surroundings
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


@dataclass(kw_only=True, eq=False)
class FormationPolicy(Columns):
    fleet: Fleet
    world: RoadWorld
    whereabouts: Whereabouts
    log: Log
    library: Library
    gaps: Gaps
    spacing: Spacing
    lanes: LaneKeeping
    merging: Merging
    radio: Radio
    restrictions: Restrictions
    rules: FormationSettings

    _ready_at = column(-np.inf)  # the time from which it may join again
    _joined_at = column(-np.inf)
    _failed_joins = column(0)  # in a row
    _lagging_for = column(0.0)
    _climbed_at = column(-np.inf)  # when it last went uphill with all its power
    _yields_until = column(-np.inf)
    _stays_head = column(False)  # a user has split it off
    _asked_until = column(np.nan)  # a user wants it to join

    def __post_init__(self) -> None:
        super().__init__(self.fleet.table)
        self._truth = self.world.truth
        self._expected: set[str] = set()
        self.wants_survey = False  # a join or a split may be due before the next regular survey

    def propose(self, around: Surroundings, plan: Arrangement, *, regular: bool) -> list[Request]:
        """The requests that fit the platoons to that survey and plan. Only a `regular` one is counted."""
        fleet, name = self.fleet, self._table.name
        self._yield_to_mergers()
        sensed = self._sense(replace(around, leader=plan.leader, gap=plan.gap), plan, regular=regular)
        # One that a merge has given another leader may join that one at once.
        ahead = np.where(plan.has_new_leader, NOBODY, self._with_entrants(sensed))
        formation = form(ahead, sensed, self.rules)
        for slot in indices(plan.has_new_leader & (fleet.ahead >= 0)).tolist():
            formation.splits[slot] = Reason.MERGING
        guarded = self._guarded(plan, sensed.changing, formation)
        for leader, gap in ((plan.in_lane, plan.gap_in_lane), (plan.leader, plan.gap)):
            seen = indices((guarded >= 0) & (guarded == leader))
            self.gaps.calibrate(seen, guarded[seen], gap[seen])
        self._answer_requests(formation)
        if regular and self.log.counting:
            self.log.not_following.update(formation.not_following)

        # One that only the radio keeps from following drives by radar.
        on_radar = fleet.facts.on_radar & (
            sensed.cannot_join[Reason.RADIO] | sensed.cannot_join[Reason.WAITING]
        )
        for reason, slots in formation.obstacles:
            on_radar[slots] |= reason is Reason.RADIO
        changed = indices(on_radar != fleet.facts.on_radar).tolist()
        requests: list[Request] = [Note(name[slot], "on_radar", bool(on_radar[slot])) for slot in changed]
        for slot in fleet.order[
            ((guarded != fleet.guarded) | (formation.ahead != fleet.ahead))[fleet.order]
        ].tolist():
            vehicle, leader, other = name[slot], formation.ahead[slot], name[guarded[slot]] or None
            if leader < 0:
                requests.append(Unlink(vehicle, self._why_unlinked(slot, formation), other))
            elif leader != fleet.ahead[slot]:
                requests.append(Link(vehicle, name[leader]))
            requests.append(KeepFrom(vehicle, other))
        return requests

    def would_admit(self, vehicle: str, enrolment: Enrolment, pair: Pair, ahead: int) -> bool:
        """Whether a vehicle that enters the road behind that slot, in the next step, would join it."""
        fleet, truth, casual = self.fleet, self._truth, enrolment.convoy < 0
        wishes = [pair.allowed_speed, *truth.allowed_speed[fleet.members_with(ahead)].tolist()]
        if (
            any(flags[ahead] for flags in self._not_ours().values())
            or fleet.convoy[ahead] != enrolment.convoy
            or (casual and self.lanes.seeks_platoon_lane()[ahead])
            or misfit(len(wishes), min(wishes), max(wishes), self.rules, casual=casual)
            or any(applies for _, applies in pair_obstacles(pair, self.rules))
        ):
            return False
        spacing, then = np.array([pair.gap + truth.length[ahead]]), truth.time + truth.step
        return not (
            self.library[enrolment.law].needs_radio
            and self._unheard(np.array([NOBODY]), [vehicle], spacing, then)[0]
        )

    def expect(self, vehicle: str) -> None:
        """It is about to enter the road at its law's gap, so no other may take its place in the platoon."""
        self._expected.add(vehicle)

    def note_climbing(self, slots: Ints) -> None:
        """Those go uphill with all their power, so the slope is to blame if they soon fall behind."""
        self._climbed_at[slots] = self._truth.time

    def yielding(self) -> Flags:
        """Who is making room for a vehicle that merges."""
        return self._yields_until > self._truth.time

    def ask_to_join(self, slot: int) -> None:
        self._stays_head[slot], self._ready_at[slot] = False, -np.inf
        self._asked_until[slot] = self._truth.time + _JOIN_PATIENCE if self.fleet.ahead[slot] < 0 else np.nan

    def give_up(self, slots: Sequence[int], reason: str) -> None:
        """Refuse the joins that those still wait for."""
        for slot in slots:
            if not np.isnan(self._asked_until[slot]):
                self.log.refuse("join", self._table.name[slot], self.fleet.platoon[slot], reason)
                self._asked_until[slot] = np.nan

    def keep_as_head(self, slot: int) -> None:
        self._stays_head[slot], self._asked_until[slot] = True, np.nan

    def joined(self, slot: int) -> None:
        self._joined_at[slot] = self._truth.time
        self._lagging_for[slot] = 0.0
        self._asked_until[slot] = np.nan

    def parted(self, slot: int, reason: Reason) -> None:
        """One that fails soon after each join waits ever longer."""
        now = self._truth.time
        soon = now < self._joined_at[slot] + _TRIAL
        failed = reason is Reason.LAGS or (reason in (Reason.VEHICLE_AHEAD, Reason.SLOPE) and soon)
        self._failed_joins[slot] = self._failed_joins[slot] + 1 if failed else 0
        self._ready_at[slot] = now + self.rules.rejoin_time * _BACK_OFF ** min(
            max(self._failed_joins[slot] - 1, 0), 10
        )

    def _sense(self, around: Surroundings, plan: Arrangement, *, regular: bool) -> Sensed:
        fleet, facts, table, truth, lanes = self.fleet, self.fleet.facts, self._table, self._truth, self.lanes
        slots, now = table.occupied, truth.time
        front = np.maximum(around.leader, NOBODY)
        leader = np.where((front >= 0) & ~facts.equipped[front], STRANGER, around.leader)
        tracked_gap = self.gaps.to_target(np.arange(table.capacity))
        law_gap = np.zeros(table.capacity)
        unheard = ~table.present
        law_gap[slots] = wanted_gaps_by(
            self.library, fleet.law[slots], table.vehicles, now, truth.speed[slots]
        )
        unheard[slots] = self._unheard(slots, table.vehicles, (around.gap + truth.length[front])[slots], now)
        asked, changing = ~np.isnan(self._asked_until), lanes.changes_until > now
        same_convoy = fleet.convoy == fleet.convoy[front]
        determined = asked | (same_convoy & (fleet.convoy >= 0))
        if regular:
            self._time_lags((tracked_gap - law_gap - self.spacing.target) * ~plan.has_partner)
        hasty, paired = np.zeros(table.capacity, bool), indices(plan.has_partner)
        if len(paired):
            hasty[paired] = self.merging.is_hasty(paired, law_gap[paired])
        forbidden = self.restrictions.by_policy(truth, leader, around.gap)
        let_in = set(table.slots_of(self._expected))
        self._expected.difference_update(table.slot)
        return Sensed(
            step=truth.step,
            present=table.present,
            let_in=let_in,
            leader=leader,
            gap=around.gap,
            tracked_gap=tracked_gap,
            law_gap=law_gap,
            extra_gap=np.maximum(self.spacing.size, self.spacing.target),
            min_gap=truth.min_gap,
            least_gap=truth.least_gap,
            lane=around.lane,
            edge=around.edge,
            speed=truth.speed,
            allowed_speed=truth.allowed_speed * plan.limit_ratio,
            accel=truth.accel,
            decel=truth.decel,
            apparent_decel=truth.apparent_decel,
            in_line=self._in_line(leader, around, law_gap, determined),
            diverged=self._diverged(leader),
            sideways=around.sideways,
            changing=changing,
            has_partner=plan.has_partner,
            determined=determined,
            cannot_belong={
                **self._not_ours(),
                Reason.OUTSIDE_ZONE: self.restrictions.outside_zone(truth),
                Reason.STOP: around.stop_room <= self.rules.leave_time * truth.allowed_speed / 2,
                Reason.ROUTE: lanes.room_to_leave() <= 0,
                Reason.OVERTAKES: lanes.waited_to_overtake >= self.rules.overtake_time,
            },
            cannot_follow={
                Reason.SCHEDULED: facts.scheduled,
                Reason.ORDERED: facts.ordered | self._stays_head,
                Reason.POLICY: forbidden.to_follow & ~changing,
                Reason.TO_PLATOON_LANE: lanes.seeks_it_alone() & ~determined,
                Reason.MERGING: self.yielding(),
                Reason.LAGS: self._lagging_for >= _LAGGING_SECONDS,
            },
            cannot_join={
                Reason.MERGING: hasty,
                Reason.PLANNED: ~same_convoy & ~asked,
                Reason.POLICY: forbidden.to_join & ~asked,
                Reason.TO_PLATOON_LANE: lanes.seeks_platoon_lane() & ~determined,
                Reason.CHANGING_LANE: asked & lanes.on_its_way(),  # it is to join in its new lane
                Reason.LAGS: (self._failed_joins > 0)
                & (truth.speed[front] >= _TOP_SPEED * truth.allowed_speed),
                Reason.WAITING: self._ready_at > now,
                Reason.RADIO: unheard & self.library.each("needs_radio", fleet.law),
            },
        )

    def _why_unlinked(self, slot: int, formation: Formation) -> Reason:
        reason = formation.splits.get(slot, Reason.OPEN)
        has_climbed = self._truth.time < self._climbed_at[slot] + _TRIAL
        return Reason.SLOPE if has_climbed and reason in (Reason.TOO_FAR, Reason.LAGS) else reason

    def _not_ours(self) -> dict[Reason, Flags]:
        facts = self.fleet.facts
        return {Reason.DRIVER: facts.released | ~facts.equipped, Reason.SCRIPT: facts.scripted}

    def _unheard(self, slots: Ints, vehicles: list[str], spacing: Floats, time: float) -> Flags:
        """Whose request to join, to a vehicle that far ahead, is lost on the radio."""
        return self.radio.loses_requests(slots, vehicles, np.where(np.isfinite(spacing), spacing, 0.0), time)

    def _with_entrants(self, sensed: Sensed) -> Ints:
        """Who follows whom, once those that have entered a platoon's gap as asked are members."""
        ahead, barred = self.fleet.ahead.copy(), sensed.cannot_join
        entering = self.lanes.enters_platoon & ~barred[Reason.PLANNED] & ~barred[Reason.POLICY]
        for slot in indices(entering & (ahead < 0) & (sensed.leader >= 0)).tolist():
            for behind in indices((sensed.leader == slot) & (ahead == sensed.leader[slot])).tolist():
                ahead[slot], ahead[behind] = ahead[behind], slot
                sensed.tracked_gap[[slot, behind]] = sensed.gap[[slot, behind]]
        return ahead

    def _guarded(self, plan: Arrangement, changing: Flags, formation: Formation) -> Ints:
        """One that no longer follows is kept from a fellow member for as long as that is directly ahead.

        One with a partner is kept from the vehicle in its own lane, until its gap to the partner is secured.
        """
        before, leader = self.fleet.guarded, plan.in_lane
        fellow = (before >= 0) & ((leader == before) | ((leader == before[before]) & (leader >= 0)))
        in_lane = np.where((leader >= 0) & self.fleet.facts.equipped[leader.clip(NOBODY)], leader, NOBODY)
        fellow |= plan.has_partner & (in_lane >= 0) & (plan.gap_in_lane < self._truth.drivers_gap())
        opening = np.where(changing, before, np.where(fellow, leader, NOBODY))
        guarded = np.where(formation.ahead < 0, opening, np.where(plan.has_partner, in_lane, formation.ahead))
        return np.where(plan.is_secured, plan.leader, guarded)

    def _time_lags(self, behind: Floats) -> None:
        truth, slots, layout = self._truth, self.fleet.lineup.slots, self.fleet.lineup.layout
        speed, lagging = truth.speed[slots], np.zeros(self._table.capacity, bool)
        lagging[slots] = (
            layout.follows
            & (behind[slots] > _LAGGING)
            & (speed >= _TOP_SPEED * truth.allowed_speed[slots])
            & (speed - speed[layout.head_of] < _GAINING)
        )
        self._lagging_for[:] = (self._lagging_for + SURVEY_SECONDS) * lagging

    def _answer_requests(self, formation: Formation) -> None:
        waits, now = self.lanes.on_its_way(), self._truth.time
        for slot in indices(~np.isnan(self._asked_until) & (formation.ahead < 0)).tolist():
            obstacle = formation.obstacle(slot)
            if waits[slot]:
                self._asked_until[slot] = now + _JOIN_PATIENCE
            elif obstacle not in _PASSING or now >= self._asked_until[slot]:
                self.give_up([slot], obstacle)

    def _in_line(self, leader: Ints, around: Surroundings, law_gap: Floats, determined: Flags) -> Flags:
        """To ask about a junction is slow, so it is left undone where something else prevents a join."""
        in_line, speed = around.lane == around.lane[np.maximum(leader, NOBODY)], self._truth.speed
        near = around.gap <= join_reach(law_gap, speed, self.rules)
        eligible = determined | (near & (speed >= self.rules.join_speed))
        for slot in indices((leader >= 0) & (self.fleet.ahead < 0) & eligible & ~in_line).tolist():
            in_line[slot] = self.world.has_free_way(slot, leader[slot])
        return in_line

    def _diverged(self, leader: Ints) -> Flags:
        """It is asked only of the followers that no longer see their predecessor."""
        ahead, name = self.fleet.ahead, self._table.name
        diverged = (ahead >= 0) & (leader != ahead)
        for slot in indices(diverged).tolist():
            diverged[slot] = not self.whereabouts.is_on_route(name[slot], name[ahead[slot]])
        return diverged

    def _yield_to_mergers(self) -> None:
        """A vehicle of ours in a merging one's way stops following, and makes room as its driver would.

        One that drives alone also slows as its driver would to find its own gap.
        """
        fleet, truth, slot_of = self.fleet, self._truth, self._table.slot
        driven = (fleet.mode >= Mode.HEAD) & ~(fleet.facts.scheduled | fleet.facts.ordered)
        alone, yields = fleet.platoon < 0, np.zeros(self._table.capacity, bool)
        for merger in self.world.blocked_mergers(driven, fleet.facts.merging):
            if (slot := slot_of.get(merger.vehicle)) is not None:
                yields[slot] |= alone[slot]
            for vehicle, gap in merger.behind:
                if (slot := slot_of.get(vehicle)) is not None:
                    allowance = self.rules.yield_speed + max(gap, 0) / _YIELD_AHEAD_SECONDS
                    yields[slot] |= alone[slot] or truth.speed[slot] - merger.speed <= allowance
        self._yields_until[yields & driven] = truth.time + _YIELD_SECONDS
