"""Means over seeds and paired differences, with their confidence intervals."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from platoon_traci.results.wording import NOISE, number

CONFIDENCE = 0.95

BySeed = Mapping[Any, float]


class Interval(NamedTuple):
    """With no value there is no mean, and with one there are no ends."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def is_zero(self) -> bool:
        return self.mean is not None and all(abs(each or 0) < NOISE for each in self)

    @property
    def is_beyond_noise(self) -> bool:
        return self.low is not None and self.high is not None and (self.low > NOISE or self.high < -NOISE)

    def times(self, factor: float) -> "Interval":
        """For a positive factor."""
        return Interval(*(None if each is None else each * factor for each in self))

    def text(self, digits: int = 3, *, signed: bool = False) -> str:
        """As in "12.3 ± 0.4", with half of the interval."""
        if self.mean is None:
            return "–"
        sign, text = "+" * (signed and self.mean >= NOISE), number(self.mean, digits)
        if self.high is None or (half := self.high - self.mean) < NOISE:
            return sign + text
        # Digits beyond the interval's second say nothing.
        decimals = len(number(half, 2).partition(".")[2])
        if abs(self.mean) > half:
            decimals = min(decimals, len(text.partition(".")[2]))
        return f"{sign}{self.mean:,.{decimals}f} ± {half:,.{decimals}f}".replace("-", "−")


def interval(values: list[float]) -> Interval:
    """The mean, and the ends of Student's interval."""
    count = len(values)
    if count < 2:
        return Interval(*values)
    mean = math.fsum(value / count for value in values) if len(set(values)) > 1 else values[0]
    half = _quantile(count - 1) * math.hypot(*(v - mean for v in values)) / math.sqrt(count * (count - 1))
    return Interval(mean, mean - half, mean + half)


def paired(own: BySeed, baseline: BySeed) -> Interval:
    """The difference, over the seeds that both have."""
    return interval([value - baseline[seed] for seed, value in own.items() if seed in baseline])


def in_percent(difference: Interval, of: list[float]) -> Interval:
    """As a part of the mean of those values. It has none unless that is positive."""
    mean = interval(of).mean
    return difference.times(100 / mean) if mean is not None and mean > NOISE else Interval()


@cache
def _quantile(degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit  # scipy.stats takes a second to import

    return float(stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2))
