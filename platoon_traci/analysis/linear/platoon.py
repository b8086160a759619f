"""A platoon of one law in steady driving: whether small waves grow from one car to those behind it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.engines import engine_of_most
from platoon_traci.analysis.linear.law import USUAL_VEHICLES, LinearLaw
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.linear.waves import Growth, HeadKind, speed_waves, wave_sizes, worst_growth
from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import LawSettings

_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.5, 600.0


@dataclass(frozen=True)
class LinearPlatoon:
    """Three models of it, each nearer to a run than the last: `ideal`, `sampled` and `as_run`."""

    as_run: Response  # at the step, and with the mean effect of loss and of the message rate
    vehicles: int = USUAL_VEHICLES

    @classmethod
    def of(
        cls, law: LinearLaw, settings: LawSettings, step: float, vehicles: int = USUAL_VEHICLES
    ) -> "LinearPlatoon":
        lag, dead_time = engine_of_most(settings)
        return cls(Response(LinearCar(law, lag, step, dead_time), LinearRadio.of(settings, step)), vehicles)

    @property
    def law(self) -> LinearLaw:
        return self.as_run.car.law

    def with_delay(self, delay: float) -> "LinearPlatoon":
        return replace(self, as_run=Response(self.as_run.car, replace(self.as_run.radio, delay=delay)))

    @cached_property
    def sampled(self) -> Response:
        """The response at the step, over a radio that loses nothing."""
        return Response(self.as_run.car, self.as_run.radio.lossless())

    @cached_property
    def ideal(self) -> Response:
        """As `sampled`, but in continuous time where the law has such a model."""
        car, radio = self.sampled.car, self.sampled.radio
        return Response(car.at(None), replace(radio, step=0.0)) if car.has_continuous_model else self.sampled

    @cached_property
    def beyond_neighbours(self) -> Growth:
        return growth_beyond_neighbours(self.ideal, self.vehicles)

    @property
    def amplifies(self) -> bool:
        """Whether the ideal model refutes string stability."""
        return self.ideal.peak.amplifies or self.beyond_neighbours.refutes

    @property
    def stable(self) -> bool:
        """Whether the ideal model leaves no doubt of string stability."""
        return self.ideal.car.settles and not (self.ideal.peak.amplifies or self.beyond_neighbours.matters)

    @property
    def severity(self) -> tuple[bool, bool, bool, float, float]:
        """A key that is the larger, the less stable the platoon is."""
        car, gain = self.ideal.car, self.ideal.peak.gain
        return (
            car.diverges,
            car.settles and self.amplifies,
            not car.settles,
            gain,
            self.beyond_neighbours.factor,
        )


def growth_beyond_neighbours(response: Response, vehicles: int) -> Growth:
    """The most that gap errors or speed waves grow where cars listen to the head or the traffic ahead.

    Pair 1 follows a car unlike the others, so errors are compared with the larger of pairs 1 and 2, and
    speeds with the larger of the head's and the first follower's. The tail's must not exceed a like head's.
    """
    if not response.car.law.looks_beyond_neighbour:
        return Growth()
    frequency, found = _frequencies(response), []
    for head in HeadKind:
        speed, error = wave_sizes([response.car] * (vehicles - 1), response.radio, frequency, head)
        found.append(Growth.of_errors(error, response.car.law.reach + 1, frequency, head))
        # Cars that must find out by radar what the head does overshoot its speed under any short gap.
        if head is not HeadKind.UNANNOUNCED:
            swings = speed / speed[:2].max(axis=0)
            if head is HeadKind.ALIKE:
                swings[-1] = speed[-1]
            found.append(Growth.largest(swings, frequency, head, of_speed=True))
    return worst_growth(found)


def growth_from_first_pair(response: Response, vehicles: int) -> Growth:
    """The most that a gap error exceeds pair 1's, behind a head that announces its motion.

    Where cars hear several ahead, the pairs up to the first that hears all of those count as pair 1.
    """
    law = response.car.law
    # Where only neighbours count, no pair behind the second can be larger than that.
    followers = [response.car] * (vehicles - 1 if law.looks_beyond_neighbour or law.has_several_paths else 2)
    frequency, found = _frequencies(response), []
    for head in (HeadKind.ALIKE, HeadKind.REPLAYED):
        _, error = wave_sizes(followers, response.radio, frequency, head)
        found.append(Growth.of_errors(error, law.reach, frequency, head))
    return worst_growth(found)


def tail_behind_trace(response: Response, vehicles: int) -> Growth:
    """The most that the tail's speed wave exceeds that of a replayed head, which has no lag."""
    frequency, head = _frequencies(response), HeadKind.REPLAYED
    tail = np.abs(speed_waves([response.car] * (vehicles - 1), response.radio, frequency, head)[-1:])
    return Growth.largest(tail, frequency, head, of_speed=True)._replace(place=vehicles - 1)


def _frequencies(response: Response) -> Floats:
    grid = response.frequencies
    return grid[(grid >= 2 * math.pi / _LONGEST_PERIOD) & (grid <= 2 * math.pi / _SHORTEST_PERIOD)]
