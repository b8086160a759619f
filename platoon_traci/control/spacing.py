"""Adapts a law's gap, without touching the law.

Each follower has an extra gap on top of its law's. At a join or a change of law it takes up the difference,
and then it moves smoothly to its target.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, filled, indices
from platoon_traci.control import extra_gaps
from platoon_traci.control.gap_targets import GapTargets
from platoon_traci.control.limits import NO_LIMIT
from platoon_traci.control.partners import Partners, closing_in, partnered_followers
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.vehicles.safety import Safety
from platoon_traci.vehicles.sensors import Measured


class ExtraGap(NamedTuple):
    """How much more than its law's gap each vehicle of the lineup is to keep, with its two derivatives."""

    size: Floats
    rate: Floats
    acceleration: Floats


class Spacing(Columns):
    size: Floats = column(0.0)  # m
    target: Floats = column(0.0)  # m
    coupled: Flags = column(False)  # it has reached its target since it joined
    _rate: Floats = column(0.0)  # m/s
    _side: Floats = column(0.0)  # of its target, on which a join's extra gap began; 0 until that is known

    def __init__(
        self,
        truth: Truth,
        targets: GapTargets,
        safety: Safety,
        partners: Partners,
        rules: FormationSettings,
        own_targets: Callable[[Lineup], Flags | None],
    ) -> None:
        """`own_targets` marks the vehicles whose laws follow a target of their own making."""
        super().__init__(truth.table)
        self._truth, self.targets, self._safety = truth, targets, safety
        self._partners, self._own_targets = partners, own_targets
        self._rules = extra_gaps.Rules(truth.step, rules.closing_speed, rules.speed_tolerance, safety.is_on)
        self._to_close = np.empty(0)  # how far each was from its target in the last step
        self._at_rest = False  # every extra gap is 0, and stays so unless a target moves

    def join(self, slots: Ints, size: Floats, rate: Floats) -> None:
        """Start those extra gaps such that their laws see no error in gap or speed."""
        self.size[slots], self._rate[slots] = size, rate
        self.coupled[slots], self._side[slots] = False, 0.0

    def start_coupled(self, lineup: Lineup, size: Floats) -> None:
        self.size[lineup.slots], self.coupled[lineup.slots] = size, lineup.once(self.targets.standing).adapted

    def now(self, lineup: Lineup) -> ExtraGap | None:
        """The extra gaps, or None if all are 0. It changes nothing."""
        lineup.once(self.seat)
        if self._at_rest:
            return None
        return ExtraGap(self.size[lineup.slots], self._rate[lineup.slots], np.zeros(len(lineup)))

    def cruising_speeds(self, lineup: Lineup) -> Floats:
        """For each of `Lineup.looking`, a speed that lets all its members keep up and close their gaps."""
        if not len(lineup.looking):
            return np.empty(0)
        lineup.once(self.seat)
        sizes, allowed = lineup.layout.sizes[lineup.looking_platoons], self._truth.allowed_speed[lineup.slots]
        return extra_gaps.cruising_speeds(lineup.looking, sizes, allowed, self._to_close)

    def advance(self, measured: Measured, law_gap: Floats) -> ExtraGap | None:
        """Return this step's extra gaps, or None if all are 0, and move them on to the next step."""
        lineup, slots = measured.lineup, measured.lineup.slots
        lineup.once(self.seat)
        wanted = self.targets.of(measured, law_gap, self.coupled)
        if wanted is None and self._at_rest:
            return None
        size, rate, standing = self.size[slots], self._rate[slots], lineup.once(self.targets.standing)
        self.target[slots] = target = np.zeros(len(slots)) if wanted is None else wanted
        self._to_close, self._at_rest = size - target, False
        if not extra_gaps.note_progress(
            slots, standing.adapted, self._to_close, rate, self._side, self.coupled
        ):
            self.size[slots], self._rate[slots] = target, 0.0
            self._to_close, self._at_rest = np.zeros(len(slots)), wanted is None
            return None if wanted is None else ExtraGap(target, np.zeros(len(slots)), np.zeros(len(slots)))
        cars = extra_gaps.Cars(
            head_of=lineup.layout.head_of,
            keeps_up=lineup.behind_prescribed | self.coupled[slots],
            speed=measured.speed,
            acceleration=measured.acceleration,
            allowed_speed=measured.allowed_speed,
            law_gap=law_gap,
            shortest=standing.shortest,
            size=size,
            rate=rate,
            target=target,
        )
        acceleration, self.size[slots], self._rate[slots] = extra_gaps.move(
            cars, *self._wishes(lineup, cars), lineup.partner, self._truth.step, self._truth.ballistic
        )
        return ExtraGap(size, rate, acceleration)

    def seat(self, lineup: Lineup) -> None:
        """Drop the extra gaps of all that do not follow."""
        follows = np.zeros(self._table.capacity, bool)
        follows[lineup.slots] = lineup.once(self.targets.standing).adapted
        self.reset(indices(~follows), Reset.NEW_VEHICLE)
        self._to_close, self._at_rest = (self.size - self.target)[lineup.slots], False

    def _wishes(self, lineup: Lineup, cars: extra_gaps.Cars) -> tuple[Floats, Floats, Floats]:
        """The acceleration that each extra gap wants, and the least and the most of its vehicle's."""
        pace, guards = cars.speed, lineup.once(self._safety.guards)
        if (has_own_target := lineup.once(self._own_targets)) is not None:
            # Such a law answers late. With its real speed fed back, it and its extra gap would oscillate.
            pace = np.where(has_own_target, lineup.layout.ahead(pace) - cars.rate, pace)
        wanted, most = extra_gaps.wishes(cars, guards, self._rules, self._truth.accel[lineup.slots], pace)
        least = filled(len(pace), -NO_LIMIT)
        if len(places := lineup.once(partnered_followers)):
            partners, wanted_gap = self._partners, cars.law_gap[places] + cars.target[places]
            time_left = partners.time_left(lineup, places)
            wanted[places] = closing_in(self._to_close[places], cars.rate[places], time_left)
            least[places], most[places] = partners.range_of(lineup, places, pace[places], wanted_gap)
        return wanted, least, most
