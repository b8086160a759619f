"""The extra gap that each follower should have for slow traffic, a standstill, a user and the guard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, all_of, any_of, largest, limited, smallest
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.vehicles.guard import Guard
from platoon_traci.vehicles.safety import Safety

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


class Standing(NamedTuple):
    """Each vehicle's gaps at a standstill, in m."""

    adapted: Flags  # it is a follower and no human driver, so it can have an extra gap
    by_law: Floats
    shortest: Floats  # that is clear of a collision
    spare: Floats  # by which its gap shrinks in slow traffic
    lacking: Floats
    any_spare: bool
    any_lacking: bool


def least_kept_gap(guard: Guard, speed: Floats, reserve_time: float = _RESERVE_TIME) -> Floats:
    return guard.needed_gap(speed) + _RESERVE_GAP + reserve_time * speed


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
        self._largest: dict[str, _Change] = {}  # by cause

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
        spare, lacking = (
            np.maximum(by_law - shortest, 0.0) * shrinks,
            np.maximum(shortest - by_law, 0.0) * adapted,
        )
        return Standing(adapted, by_law, shortest, spare, lacking, any_of(spare), any_of(lacking))

    def of(self, lineup: Lineup, speed: Floats, law_gap: Floats, coupled: Flags) -> Floats | None:
        """The targets in m, or None if all are 0. Only the changes to `coupled` followers are told of."""
        standing, layout = lineup.once(self.standing), lineup.layout
        target, asked = None, law_gap
        if standing.any_spare and smallest(speed) < self._slow_speed:
            target = -standing.spare * np.maximum(1 - speed / self._slow_speed, 0.0)
            self._note("slow", -target * coupled, law_gap, law_gap + target, speed)
        if standing.any_lacking and (stopping := self._for_a_stop(lineup, speed)) is not None:
            target = _plus(target, stopping)
            self._note("standing", stopping * coupled, standing.by_law, standing.shortest, speed)
        if self._any_asked:
            # By its own speed, the target of a law with a time gap would feed back on itself.
            at_head_speed = self._wanted_gaps(lineup, speed[layout.head_of])
            wish = np.maximum(self._asked[lineup.slots], standing.shortest) - at_head_speed
            target = np.where(np.isnan(wish) | ~standing.adapted, _plus(target, 0.0), wish)
            asked = np.where(np.isnan(wish), law_gap, law_gap + target)
        if self._safety.is_on:
            wanted, guard = _plus(target, law_gap), lineup.once(self._safety.guard)
            short = (least_kept_gap(guard, speed, self._reserve_time) - wanted) * standing.adapted
            if largest(short) > 0:
                target = _plus(target, np.maximum(short, 0.0))
                self._note("guard", (wanted + short - asked) * coupled, asked, wanted + short, speed)
        return target

    def warnings(self) -> list[str]:
        warnings = []
        if found := self._largest.get("guard"):
            warnings.append(
                f"A gap of {found.asked:.3g} m was asked for, but {found.kept:.1f} m was kept at "
                f"{found.speed:.3g} m/s: the safety guard needs minGap, one step's travel and any excess of "
                f"braking distance. To keep {found.asked:.3g} m, lower minGap or --step-length, or use "
                "--safety off."
            )
        if found := self._largest.get("standing"):
            warnings.append(
                f"At a standstill the law wants a gap of {found.asked:.3g} m, but {found.kept:.1f} m is "
                "kept, to stay clear of what counts as a collision. Lower the type's minGap, or raise the "
                "law's gap."
            )
        return warnings

    def notes(self) -> list[str]:
        if not (found := self._largest.get("slow")):
            return []
        return [
            f"In slow traffic the law's gap of {found.asked:.3g} m shrank, to {found.kept:.1f} m at "
            f"{found.speed:.1f} m/s. --slow-speed 0 keeps it."
        ]

    def _for_a_stop(self, lineup: Lineup, speed: Floats) -> Floats | None:
        """The extra gaps of those whose laws would stand too close, or None if none is about to stop."""
        soon = speed + _STOPPING_LEAD * np.minimum(self._truth.acceleration[lineup.slots], 0.0)
        if smallest(soon) >= _STOPPING_SPEED:
            return None
        share = limited(1 - np.minimum(speed, lineup.layout.ahead(soon)) / _STOPPING_SPEED, 0.0, 1.0)
        return extra if any_of(extra := lineup.once(self.standing).lacking * share) else None

    def _note(self, cause: str, change: Floats, asked: Floats, kept: Floats, speed: Floats) -> None:
        place, before = int(change.argmax()), self._largest.get(cause)
        if change[place] > (_WORTH_TELLING if before is None else abs(before.kept - before.asked)):
            self._largest[cause] = _Change(float(asked[place]), float(kept[place]), float(speed[place]))


def _plus(target: Floats | None, more: Floats | float) -> Floats:
    return np.asarray(more if target is None else target + more)
