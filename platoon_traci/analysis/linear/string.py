"""Any string in steady driving: what becomes of a small speed wave between its head and its tail.

Human drivers amplify from car to car whatever the others do, so only the tail is compared with the head.
The model is that of a run's own step and radio.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import cycle, islice

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.engines import LinearEngine, engines_of
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.peak import Peak, peak_of
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.linear.waves import Growth, HeadKind, seated, speed_waves, wave_sizes
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES, TrialSettings
from platoon_traci.arrays import Complexes, Floats

_HUGE = 1e300  # stands for a gain that overflows


@dataclass(frozen=True, eq=False)
class LinearString:
    """`order` is one round from the front, by number in `cars`. It repeats to fill the string."""

    speed: float
    cars: tuple[LinearCar, ...]
    order: tuple[int, ...]
    radio: LinearRadio
    vehicles: int
    head_engine: LinearEngine

    @cached_property
    def settles(self) -> bool:
        return all(car.settles for car in {*self.cars, *seated(self.followers())})

    @property
    def equipped_share(self) -> float:
        return sum(not self.cars[number].law.human for number in self.order) / len(self.order)

    @property
    def travel_time(self) -> float:
        """The seconds that a slow wave takes from the head to the tail, if no car sees it coming."""
        return sum(max(car.law.time_gap, 0.0) for car in self.followers())

    @cached_property
    def frequencies(self) -> Floats:
        return reduce(np.union1d, (Response(car, self.radio).frequencies for car in self.cars))

    @cached_property
    def peak(self) -> Peak:
        """The largest gain from head to tail."""
        peak = peak_of(self.tail_gain, self.frequencies)
        return peak if peak.amplifies else Peak(1.0, 0.0)  # the slowest waves always arrive whole

    def followers(self, vehicles: int = 0) -> list[LinearCar]:
        """The cars behind the head, in this string or in one of that many vehicles."""
        return [self.cars[number] for number in islice(cycle(self.order), (vehicles or self.vehicles) - 1)]

    def waves(self, frequency: Floats, head: HeadKind = HeadKind.REPLAYED, vehicles: int = 0) -> Complexes:
        """The speed of each car ÷ the head's, with a row for each car."""
        with np.errstate(all="ignore"):
            return speed_waves(self.followers(vehicles), self.radio, frequency, head, self.head_engine)

    def gains(self, frequency: Floats, rows: slice = slice(None), vehicles: int = 0) -> Floats:
        """The size of `waves`, behind a replayed head or one with the followers' engine: the larger."""
        first = self.cars[self.order[0]]
        heads = [
            HeadKind.REPLAYED,
            *([HeadKind.ALIKE] if any(self.head_engine) and first.law.uses_radio else []),
        ]
        sizes = np.max([np.abs(self.waves(frequency, head, vehicles)[rows]) for head in heads], axis=0)
        return np.nan_to_num(sizes, nan=_HUGE, posinf=_HUGE)

    def tail_gain(self, frequency: Floats) -> Floats:
        return self.gains(frequency, slice(-1, None))[0]

    def peak_of_any_length(self) -> tuple[Peak, int]:
        """The largest gain from head to tail of any whole number of rounds, and that string's vehicles."""
        size = len(self.order)
        longest = (MAX_TRIED_VEHICLES - 1) // size * size + 1
        found = Growth.largest(
            self.gains(self.frequencies, slice(size, None, size), longest), self.frequencies
        )
        return Peak(found.factor, found.frequency), (found.place + 1) * size + 1

    def growth_on_the_way(self) -> Growth:
        """The largest speed wave of any follower."""
        return Growth.largest(self.gains(self.frequencies), self.frequencies, of_speed=True)

    def growth_of_errors(self) -> Growth:
        """The most that a gap error in the longest string exceeds those of the first two rounds."""
        _, error = wave_sizes(
            self.followers(MAX_TRIED_VEHICLES), self.radio, self.frequencies, HeadKind.ALIKE
        )
        return Growth.of_errors(error, 2 * len(self.order), self.frequencies, HeadKind.ALIKE)


def linear_strings(mix: Mix, speeds: Sequence[float], settings: TrialSettings) -> Iterator[LinearString]:
    """The string at each of the speeds where all its laws drive steadily, or at one if all are alike."""
    step, vehicles, radio = settings.step, settings.vehicles, LinearRadio.of(settings, settings.step)
    head, *engines = engines_of(settings, vehicles, settings.seed)
    distinct = {id(law): law for law in mix.laws}
    for speed in speeds:
        models = {key: linearise(law, speed, vehicles, step, radio) for key, law in distinct.items()}
        laws = [linear for law in mix.laws if (linear := models[id(law)])]
        if len(laws) == len(mix.laws):
            own = zip(laws, cycle(engines))  # where they differ, the mix has a law for each follower
            cars = tuple(LinearCar(law, lag, step, dead_time) for law, (lag, dead_time) in own)
            yield LinearString(speed, cars, mix.order, radio, vehicles, head)
            if all(law.exact and not law.uses_traffic for law in laws):
                return


def head_to_tail_peak(strings: Sequence[LinearString]) -> Peak | None:
    """The largest at any of their speeds. None where some car has no steady response to a wave."""
    return max(each.peak for each in strings) if strings and all(each.settles for each in strings) else None
