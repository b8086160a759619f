"""The true gaps: to the vehicle that each is kept from, and to whatever is really ahead of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, filled, largest
from platoon_traci.fleet.fleet import AFTERMATH, Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.kernels import kernel
from platoon_traci.results.frame import Frame
from platoon_traci.worlds.readings import Ahead, Collision
from platoon_traci.worlds.world import World


class Targets(NamedTuple):
    """What each law of the lineup follows. It need not be the vehicle in front, which the guard watches."""

    gap: Floats  # bumper to bumper, and NaN for a head, m
    speed: Floats  # a head's is its own, m/s
    gap_in_lane: Floats  # which differs where the target is a partner, and is then NaN on an open lane


class TrueGaps(NamedTuple):
    to_guarded: Floats  # for the lineup, and infinite for one that is kept from nobody
    in_platoon: Floats  # the same, but NaN for a head
    to_anything: Floats  # by slot, for followers and those that lately were, and else NaN
    of_heads: Ahead | None  # for `Lineup.looking`
    cut_in: Ints  # the slots of those that have another vehicle in their gap


class Gaps(Columns):
    """Between two measurements, a gap is carried on by the positions of its two vehicles."""

    _offset: Floats = column(np.inf)  # the gap, less the difference of those positions
    _partner_offset: Floats = column(np.inf)

    def __init__(self, fleet: Fleet, world: World) -> None:
        super().__init__(fleet.table)
        self._fleet, self._world, self._truth = fleet, world, world.truth

    def calibrate(self, slots: Ints, ahead: Ints, gap: Floats) -> None:
        """Those vehicles have these gaps to the ones that they are, or are about to be, kept from."""
        self._offset[slots] = gap - (self._truth.position[ahead] - self._truth.position[slots])

    def calibrate_partners(self, slots: Ints, partners: Ints, gap: Floats) -> None:
        """Those vehicles have these gaps to their partners, on the axis of their merges."""
        self._partner_offset[slots] = gap - (self._truth.position[partners] - self._truth.position[slots])

    def to_partner(self, slots: Ints) -> Floats:
        position = self._truth.position
        return position[self._fleet.partner[slots]] - position[slots] + self._partner_offset[slots]

    def to_target(self, slots: Ints) -> Floats:
        return np.where(self._fleet.partner[slots] >= 0, self.to_partner(slots), self.to_guarded(slots))

    def to_guarded(self, slots: Ints) -> Floats:
        truth, guarded = self._truth, self._fleet.guarded
        # The positions on a track share one axis.
        offset = self._offset if self._world.has_drivers else -truth.length[guarded]
        return _carried_on(slots, guarded, truth.position, offset)

    def targets(self, lineup: Lineup, gaps: TrueGaps) -> Targets:
        """Each follower follows the vehicle before it in its platoon, which at a merge may be its partner."""
        layout, speed = lineup.layout, self._truth.speed[lineup.slots]
        gap = in_lane = gaps.in_platoon
        if lineup.once(_has_partners):
            gap = layout.with_heads(self.to_target(lineup.slots), np.nan)
            in_lane = np.where(in_lane == np.inf, np.nan, in_lane)
        return Targets(gap, layout.ahead(speed, speed[layout.heads]), in_lane)

    def measure(self, lineup: Lineup) -> TrueGaps:
        fleet, heads = self._fleet, lineup.slots[lineup.looking]
        to_guarded, to_anything = self.to_guarded(lineup.slots), filled(self._table.capacity, np.nan)
        in_platoon = to_anything[lineup.slots] = lineup.layout.with_heads(to_guarded, np.nan)
        if lineup.once(_has_partners):
            to_anything[to_anything == np.inf] = np.nan
        exposed = self._world.exposed()
        lately = self._truth.time <= lineup.once(self._last_split) + AFTERMATH
        if not (lately or lineup.once(_guards_a_head) or (exposed is not None and any_of(exposed))):
            of_heads = self._world.look_ahead(heads, fleet.guarded[heads]) if len(heads) else None
            return TrueGaps(to_guarded, in_platoon, to_anything, of_heads, heads[:0])
        # A gap may take longer to open than the aftermath lasts.
        counts: Flags = (fleet.guarded >= 0) | (self._truth.time <= fleet.split_at + AFTERMATH)
        exposed = np.zeros(len(counts), bool) if exposed is None else exposed
        if not len(slots := _watched(heads, counts, exposed, fleet.ahead, fleet.guarded)):
            return TrueGaps(to_guarded, in_platoon, to_anything, None, slots)
        ahead = self._world.look_ahead(slots, fleet.guarded[slots])
        cut_in = _note_nearer(to_anything, slots, ahead, self.to_guarded(slots), counts, fleet.ahead)
        of_heads = Ahead._make(each[: len(heads)] for each in ahead)
        return TrueGaps(to_guarded, in_platoon, to_anything, of_heads, cut_in)

    def at_collisions(self, frame: Frame, collisions: Sequence[Collision]) -> Floats:
        """The gaps at which members ran into those that they were kept from, in the step after that frame.

        SUMO takes a vehicle off the road as it collides, so no frame shows its last gap.
        """
        fleet, truth, gaps = self._fleet, self._truth, []
        for collision in collisions:
            slot = self._table.slot.get(collision.vehicle, NOBODY)
            if self._table.name[fleet.guarded[slot]] == collision.other:
                own, other = fleet.place[slot], fleet.place[fleet.guarded[slot]]
                before, after = frame.speed[own] - frame.speed[other], collision.speed - collision.other_speed
                gaps.append(
                    frame.gap_ahead[own] - ((before + after) / 2 if truth.ballistic else after) * truth.step
                )
        return np.array(gaps)

    def _last_split(self, lineup: Lineup) -> float:
        return largest(self._fleet.split_at)


@kernel
def _carried_on(slots: Ints, ahead: Ints, position: Floats, offset: Floats) -> Floats:
    """The gaps of those slots, which are infinite with nobody `ahead`."""
    gap = np.empty(len(slots))
    for i, slot in enumerate(slots):
        gap[i] = position[ahead[slot]] - position[slot] + offset[slot] if ahead[slot] >= 0 else math.inf
    return gap


@kernel
def _watched(heads: Ints, counts: Flags, exposed: Flags, predecessor: Ints, guarded: Ints) -> Ints:
    """The `heads`, and then the slots of all others that may have a stranger ahead whose gap counts."""
    slots, listed, found = np.empty(len(counts), np.int64), np.zeros(len(counts), np.bool_), 0
    for slot in heads:
        slots[found], listed[slot], found = slot, True, found + 1
    for slot in range(len(counts)):
        if not listed[slot] and (
            (counts[slot] and predecessor[slot] < 0) or (exposed[slot] and guarded[slot] >= 0)
        ):
            slots[found], found = slot, found + 1
    return slots[:found]


@kernel
def _note_nearer(
    to_anything: Floats, slots: Ints, ahead: Ahead, tracked: Floats, counts: Flags, predecessor: Ints
) -> Ints:
    """Write down each one's gap to whatever is nearest. Return the slots with a stranger in their gap."""
    cut_in, found = np.empty(len(slots), np.int64), 0
    for i, slot in enumerate(slots):
        gap = tracked[i]
        if ahead.in_line[i] and ahead.gap[i] < gap - 1e-6 and (ahead.intrudes[i] or predecessor[slot] < 0):
            if ahead.intrudes[i] and gap < math.inf:
                cut_in[found], found = slot, found + 1
            gap = ahead.gap[i]
        to_anything[slot] = gap if counts[slot] and gap < math.inf else math.nan
    return cut_in[:found]


def _guards_a_head(lineup: Lineup) -> bool:
    return any_of(lineup.guarded[lineup.layout.heads] >= 0)


def _has_partners(lineup: Lineup) -> bool:
    return any_of(lineup.partner >= 0)
