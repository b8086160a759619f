"""What a fit aims at: a follower's measured speeds and gaps, in all of its drive or in a part."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.inputs.recordings.reading import RecordedFollower

# An error in the gap counts as much as the error in speed that would cause it in this time, in s.
GAP_TIME = 5.0
_HELD_OUT = 1 / 3  # of a follower's changes in speed
_EARLIEST, _LATEST = 0.25, 0.85  # the shares of its rows at which the part that is held out may begin


class Course(NamedTuple):
    """A follower's speed and gap, at each row of its stretches."""

    speed: Floats
    gap: Floats


@dataclass(frozen=True, eq=False)
class Observed:
    follower: RecordedFollower
    rows: Flags  # that count

    @classmethod
    def whole(cls, follower: RecordedFollower) -> Self:
        return cls(follower, np.ones(sum(len(each.times) for each in follower.stretches), bool))

    @cached_property
    def times(self) -> Floats:
        return np.concatenate([each.times for each in self.follower.stretches])

    @cached_property
    def measured(self) -> Course:
        return Course(*np.hstack([(each.speed, each.gap) for each in self.follower.stretches]))

    def split(self) -> tuple[Self, Self]:
        """The first part and the rest. They share the motion, since any law follows a steady drive."""
        speed = self.measured.speed
        motion = np.nancumsum((speed - np.nanmedian(speed)) ** 2)
        first = np.searchsorted(motion, (1 - _HELD_OUT) * motion[-1])
        is_early = np.arange(len(speed)) < np.clip(first, _EARLIEST * len(speed), _LATEST * len(speed))
        return type(self)(self.follower, is_early), type(self)(self.follower, ~is_early)

    def in_pieces(self, seconds: float) -> Self:
        """The same rows, for a simulation that starts from the measured values that often."""
        pieces = [piece for each in self.follower.stretches for piece in each.pieces(seconds)]
        return type(self)(replace(self.follower, stretches=pieces), self.rows)

    def errors(self, simulated: Course) -> Course:
        """Simulated less measured, in the rows that count and have a measurement."""
        return Course(
            *(
                (ours - theirs)[self.rows & ~np.isnan(theirs)]
                for ours, theirs in zip(simulated, self.measured, strict=True)
            )
        )

    def rms_errors(self, simulated: Course) -> tuple[float, float]:
        speed, gap = (float(np.sqrt(np.mean(each**2))) for each in self.errors(simulated))
        return speed, gap

    def residuals(self, simulated: Course) -> Floats:
        """Their norm is the misfit that the search makes least, in m/s."""
        speed, gap = self.errors(simulated)
        return np.concatenate([speed / np.sqrt(len(speed)), gap / GAP_TIME / np.sqrt(len(gap))])
