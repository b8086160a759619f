"""A mixed string in steady driving: what becomes of a small speed wave between its head and its tail.

Human drivers amplify from car to car whatever the others do, so only the tail is compared with the head.
The model is that of a run's own step and radio.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import cycle, islice

import numpy as np

from platoon_traci.analysis.linear.dynamics import NEUTRAL, Complexes, growth_rate
from platoon_traci.analysis.linear.linearise import LinearLaw, linearise
from platoon_traci.analysis.linear.outlook import Outlook
from platoon_traci.analysis.linear.response import Link, Peak, Response, peak_of
from platoon_traci.analysis.linear.waves import Growth, Lead, follow, speed_waves
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES, AnalyzeSettings, TuneSettings
from platoon_traci.arrays import Floats

_HUGE = 1e300  # stands for a gain that overflows


@dataclass(frozen=True, eq=False)
class Responses:
    """The responses of a string's laws at one speed."""

    by_law: tuple[Response, ...]
    link: Link

    @cached_property
    def frequencies(self) -> Floats:
        return reduce(np.union1d, (each.frequencies(self.link.delay) for each in self.by_law))

    @cached_property
    def growth_rates(self) -> list[float]:
        return [growth_rate(each.law, each.lag, each.step) for each in self.by_law]


@dataclass(frozen=True, eq=False)
class SteadyString:
    speed: float
    responses: Responses
    order: tuple[int, ...]  # one round, as in `Mix`

    @property
    def linears(self) -> list[LinearLaw]:
        return [each.law for each in self.responses.by_law]

    @property
    def settles(self) -> bool:
        """Whether each car has a linear model, and a steady response to a wave."""
        return not any(each.doubt for each in self.linears) and max(self.responses.growth_rates) < -NEUTRAL

    def reordered(self, order: Sequence[int]) -> "SteadyString":
        return replace(self, order=tuple(order))

    def followers(self, vehicles: int) -> list[Response]:
        return [self.responses.by_law[number] for number in islice(cycle(self.order), vehicles - 1)]

    def travel(self, vehicles: int) -> float:
        """The seconds that a slow wave takes from the head to the tail, if no car sees it coming."""
        return sum(max(each.law.time_gap, 0.0) for each in self.followers(vehicles))

    def waves(self, vehicles: int, frequency: Floats, lead: Lead = Lead.REPLAYED) -> Complexes:
        """The speed of each car ÷ the head's, with a row for each car."""
        with np.errstate(all="ignore"):
            return speed_waves(self.followers(vehicles), self.responses.link, frequency, lead)

    def gains(self, vehicles: int, frequency: Floats, rows: slice = slice(None)) -> Floats:
        """The size of `waves`, behind a replayed head or one with the followers' engine: the larger."""
        first = self.responses.by_law[self.order[0]]
        differ = first.law.engine_lag(first.lag) and first.law.uses_radio
        leads = (Lead.REPLAYED, Lead.ALIKE) if differ else (Lead.REPLAYED,)
        sizes = np.max([np.abs(self.waves(vehicles, frequency, lead)[rows]) for lead in leads], axis=0)
        return np.nan_to_num(sizes, nan=_HUGE, posinf=_HUGE)

    def tail_gain(self, vehicles: int, frequency: Floats) -> Floats:
        return self.gains(vehicles, frequency, slice(-1, None))[0]

    def peak(self, vehicles: int) -> Peak:
        """The gain from head to tail."""
        peak = peak_of(lambda frequency: self.tail_gain(vehicles, frequency), self.responses.frequencies)
        return peak if peak.amplifies else Peak(1.0, 0.0)  # the slowest waves always arrive whole

    def repeated(self) -> tuple[Peak, int]:
        """The largest gain from head to tail of any whole number of rounds, and that string's vehicles."""
        size, frequency = len(self.order), self.responses.frequencies
        gains = self.gains((MAX_TRIED_VEHICLES - 1) // size * size + 1, frequency, slice(size, None, size))
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        return Peak(float(gains[row, column]), float(frequency[column])), int(row + 1) * size + 1

    def on_the_way(self, vehicles: int) -> Growth:
        """The largest wave of any follower."""
        gains = self.gains(vehicles, self.responses.frequencies)
        place, column = np.unravel_index(gains.argmax(), gains.shape)
        frequency = float(self.responses.frequencies[column])
        return Growth(float(gains[place, column]), frequency, int(place), of_speed=True)

    def errors_by_round(self, vehicles: int) -> Growth:
        """The most that a gap error exceeds those of the first two rounds."""
        frequency, size = self.responses.frequencies, len(self.order)
        error = np.abs(follow(self.followers(vehicles), self.responses.link, frequency, Lead.ALIKE).gap_error)
        factors = error / np.maximum(error[: 2 * size + 1].max(axis=0), 1e-6)
        place, column = np.unravel_index(factors.argmax(), factors.shape)
        return Growth(float(factors[place, column]), float(frequency[column]), int(place))


def steady_strings(
    mix: Mix, speeds: Sequence[float], settings: AnalyzeSettings | TuneSettings, step: float
) -> Iterator[SteadyString]:
    """At each of the speeds where all its laws can drive steadily. One is enough where they are all alike."""
    link, outlook = Link.of(settings, step), Outlook.of(settings)
    for speed in speeds:
        linears = [each for law in mix.laws if (each := linearise(law, speed, settings.vehicles, step))]
        if len(linears) == len(mix.laws):
            responses = tuple(Response(each, settings.lag, step, outlook) for each in linears)
            yield SteadyString(speed, Responses(responses, link), mix.order)
            if all(each.exact and not each.uses_traffic for each in linears):
                return
