"""The extra gap that each follower should have for slow traffic, a standstill, a user and the guard."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.kernels import clip, formula, kernel
from platoon_traci.vehicles.guard import Guard, guard_at, needed_gap
from platoon_traci.vehicles.safety import Safety
from platoon_traci.vehicles.sensors import Measured

# Room between the shortest gap that we ask for and the one at which the guard steps in.
_RESERVE_GAP, _RESERVE_TIME, _STANDING_RESERVE = 0.2, 0.015, 0.35  # m, s, m
# A law that would stand too close gets its extra gap on the way down from this speed, and this much early.
_STOPPING_SPEED, _STOPPING_LEAD = 10.0, 2.0  # m/s, s
_WORTH_TELLING = 0.05  # m


class _Change(NamedTuple):
    """A gap that was asked for, the one that was kept in its place, and the speed at which that was."""

    asked: float
    kept: float
    speed: float


_ASKED, _KEPT, _SPEED = range(len(_Change._fields))


class Standing(NamedTuple):
    """Each vehicle's gaps at a standstill, in m."""

    adapted: Flags  # it is a follower and no human driver, so it can have an extra gap
    by_law: Floats
    shortest: Floats  # that is clear of a collision
    spare: Floats  # by which its gap shrinks in slow traffic
    lacking: Floats
    any_spare: bool
    any_lacking: bool


@formula
def least_kept_gap(guard: Guard, speed: Any, reserve_time: float = _RESERVE_TIME) -> Any:
    return needed_gap(guard, speed) + _RESERVE_GAP + reserve_time * speed


class GapTargets(Columns):
    """`wanted_gaps` gives the laws' gaps at given speeds, and `humans` marks the driver models."""

    _asked: Floats = column(np.nan)  # a gap that a user wants in place of the law's

    def __init__(
        self,
        truth: Truth,
        safety: Safety,
        wanted_gaps: Callable[[Lineup, Floats], Floats],
        humans: Callable[[Lineup], Flags],
        rules: FormationSettings,
    ) -> None:
        super().__init__(truth.table)
        self._truth, self._safety, self._wanted_gaps, self._humans = truth, safety, wanted_gaps, humans
        self._slow_speed = rules.slow_speed
        self._reserve_time = max((rules.check_time_gap or 0.0) - truth.step, _RESERVE_TIME)
        self._any_asked = False
        self._largest = {cause: np.zeros(len(_Change._fields)) for cause in ("slow", "standing", "guard")}

    def ask(self, slot: int, gap: float | None) -> None:
        self._asked[slot] = np.nan if gap is None else gap
        self._any_asked = not all_of(np.isnan(self._asked))

    def standing(self, lineup: Lineup) -> Standing:
        truth, slots = self._truth, lineup.slots
        adapted = lineup.layout.follows & ~lineup.once(self._humans)
        by_law = self._wanted_gaps(lineup, np.zeros(len(lineup)))
        shortest = (truth.least_gap[slots] + _STANDING_RESERVE) * (
            self._safety.is_on | (truth.min_gap[slots] > 0)
        )
        # Behind a prescribed head the law is on trial as it is. A gap that is short already would gain
        # little road, and lose the room that its law needs.
        shrinks = adapted & ~lineup.behind_prescribed & (by_law > 2 * shortest) & (self._slow_speed > 0)
        spare = np.maximum(by_law - shortest, 0.0) * shrinks
        lacking = np.maximum(shortest - by_law, 0.0) * adapted
        return Standing(adapted, by_law, shortest, spare, lacking, any_of(spare), any_of(lacking))

    def of(self, measured: Measured, law_gap: Floats, coupled: Flags) -> Floats | None:
        """The targets in m, or None if all are 0. Only the changes to the `coupled` slots are told of."""
        lineup, speed, largest = measured.lineup, measured.speed, self._largest
        standing, slots = lineup.once(self.standing), lineup.slots
        target, asked = np.zeros(len(speed)), law_gap
        if standing.any_spare:
            _shrink(target, standing.spare, law_gap, speed, self._slow_speed, slots, coupled, largest["slow"])
        if standing.any_lacking:
            motion = speed, measured.acceleration
            _widen_for_a_stop(target, standing, *motion, slots, coupled, largest["standing"])
        if self._any_asked:
            # By its own speed, the target of a law with a time gap would feed back on itself.
            at_head_speed = self._wanted_gaps(lineup, speed[lineup.layout.head_of])
            wish = np.maximum(self._asked[slots], standing.shortest) - at_head_speed
            target = np.where(np.isnan(wish) | ~standing.adapted, target, wish)
            asked = np.where(np.isnan(wish), law_gap, law_gap + target)
        if self._safety.is_on:
            floors = lineup.once(self._safety.guards), self._reserve_time, standing.adapted
            _widen_for_the_guard(target, *floors, law_gap, asked, speed, slots, coupled, largest["guard"])
        return target if any_of(target) else None

    def warnings(self) -> list[str]:
        warnings = []
        if found := self._found("guard"):
            warnings.append(
                f"A gap of {found.asked:.3g} m was asked for, but {found.kept:.1f} m was kept at "
                f"{found.speed:.3g} m/s: the safety guard needs minGap, one step's travel and any excess of "
                f"braking distance. To keep {found.asked:.3g} m, lower minGap or --step-length, or use "
                "--safety off."
            )
        if found := self._found("standing"):
            warnings.append(
                f"At a standstill the law wants a gap of {found.asked:.3g} m, but {found.kept:.1f} m is "
                "kept, to stay clear of what counts as a collision. Lower the type's minGap, or raise the "
                "law's gap."
            )
        return warnings

    def notes(self) -> list[str]:
        if not (found := self._found("slow")):
            return []
        return [
            f"In slow traffic the law's gap of {found.asked:.3g} m shrank, to {found.kept:.1f} m at "
            f"{found.speed:.1f} m/s. --slow-speed 0 keeps it."
        ]

    def _found(self, cause: str) -> _Change | None:
        return _Change(*self._largest[cause]) if self._largest[cause].any() else None


# Each of these kernels changes `target`, and keeps in `largest` the greatest `_Change` to a coupled vehicle.


@kernel
def _shrink(
    target: Floats,
    spare: Floats,
    law_gap: Floats,
    speed: Floats,
    slow_speed: float,
    slots: Ints,
    coupled: Flags,
    largest: Floats,
) -> None:
    for i in range(len(target)):
        if speed[i] < slow_speed:
            target[i] -= spare[i] * (1 - speed[i] / slow_speed)
            if coupled[slots[i]]:
                _note(largest, -target[i], law_gap[i], law_gap[i] + target[i], speed[i])


@kernel
def _widen_for_a_stop(
    target: Floats,
    standing: Standing,
    speed: Floats,
    acceleration: Floats,
    slots: Ints,
    coupled: Flags,
    largest: Floats,
) -> None:
    for i in range(1, len(target)):
        soon_ahead = speed[i - 1] + _STOPPING_LEAD * min(acceleration[i - 1], 0.0)
        more = standing.lacking[i] * clip(1 - min(speed[i], soon_ahead) / _STOPPING_SPEED, 0.0, 1.0)
        target[i] += more
        if coupled[slots[i]]:
            _note(largest, more, standing.by_law[i], standing.shortest[i], speed[i])


@kernel
def _widen_for_the_guard(
    target: Floats,
    guards: Guard,
    reserve_time: float,
    adapted: Flags,
    law_gap: Floats,
    asked: Floats,
    speed: Floats,
    slots: Ints,
    coupled: Flags,
    largest: Floats,
) -> None:
    for i in range(len(target)):
        least = least_kept_gap(guard_at(guards, i), speed[i], reserve_time)
        if adapted[i] and law_gap[i] + target[i] < least:
            target[i] = least - law_gap[i]
            if coupled[slots[i]]:
                _note(largest, least - asked[i], asked[i], least, speed[i])


@formula
def _note(largest: Floats, change: float, asked: float, kept: float, speed: float) -> None:
    if change > max(abs(largest[_KEPT] - largest[_ASKED]), _WORTH_TELLING):
        largest[_ASKED], largest[_KEPT], largest[_SPEED] = asked, kept, speed
