"""The radio as a linear filter: a delay, and then the mean effect of keeping the last message."""

import math
from dataclasses import dataclass, replace

import numpy as np

from platoon_traci.analysis.linear.sight import USUAL_SIGHT, SteadySight
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.inputs.settings.runs import LawSettings, SensingSettings

# The share of the time for which `ages` leaves out the longest silences.
_RARE = 1e-3


@dataclass(frozen=True)
class LinearRadio:
    """All that the linear model knows of a message's age. Times are in s, and a step of 0 is continuous."""

    delay: float = 0.0
    step: float = 0.0
    period: float = 0.0  # between messages; 0 for one at every step
    beacons: bool = False  # each sender has its own phase, so a message is first used a step after it left
    loss: float = 0.0
    loss_after_loss: float = 0.0
    channel: bool = False  # which loses more, by distance and load, than the model knows
    # News of the traffic ahead may be rarer, and is dropped after a silence.
    traffic_period: float = 0.0
    timeout: float = math.inf
    sight: SteadySight = USUAL_SIGHT

    @classmethod
    def of(cls, settings: LawSettings, step: float) -> "LinearRadio":
        rate, loss = settings.beacon_rate, settings.loss
        again = loss if settings.loss_burst is None else 1 - 1 / settings.loss_burst
        in_a_step = max((rate or 0.0) * step, 1.0)  # a step goes without news only if all of them are lost
        radio = cls(
            delay=settings.delay,
            step=step,
            period=1 / rate if rate else 0.0,
            beacons=bool(rate),
            loss=loss * again ** (in_a_step - 1) if loss < 1 else loss,
            loss_after_loss=again**in_a_step,
            channel=getattr(settings, "channel", "ideal") != "ideal",
            traffic_period=settings.psi_period or 0.0,
        )
        if isinstance(settings, SensingSettings):
            return replace(radio, timeout=settings.radio_timeout, sight=SteadySight.of(settings))
        return radio

    def only_delayed(self, delay: float) -> "LinearRadio":
        """A radio that delivers every step's message, that much later."""
        return LinearRadio(delay, self.step, sight=self.sight)

    def lossless(self) -> "LinearRadio":
        """A radio with the same delay and beacons, all of which arrive."""
        return replace(self.only_delayed(self.delay), period=self.period, beacons=self.beacons)

    @property
    def holds(self) -> bool:
        """Whether a message is ever used for longer than one step."""
        return self.loss > 0 or self.period > self.step * (1 + 1e-9)

    @property
    def is_perfect(self) -> bool:
        """Whether a car hears each command in the step in which it is given."""
        return not (self.delay or self.beacons or self.loss)

    @property
    def traffic_news_varies(self) -> bool:
        """Whether it varies in age or in extent."""
        return self._of_traffic.holds or self.sight.source == "roadside"

    def least_age(self, ago: float = 0.0) -> float:
        """The age of the values in a fresh message, for a law that asks for one of that long ago."""
        return max(self.delay, self.in_whole_steps(ago)) + self.step * self.beacons

    def in_whole_steps(self, time: float) -> float:
        return self.step * math.ceil(time / self.step - 1e-6) if self.step else time

    def waits(self, most: int) -> dict[float, float] | None:
        """The share of the steps for each time by which a message is older than `least_age`.

        None if there are more than `most` such times.
        """
        if not (self.holds and self.step):
            return {0.0: 1.0}
        in_a_row = np.arange(most + 1)
        overdue = np.concatenate([[1.0], self.loss * self.loss_after_loss ** in_a_row[:-1]])
        longer = np.interp(in_a_row * self.step, in_a_row * self._renewal, overdue)
        if longer[-1] > _RARE or self.loss == 1:
            return None
        shares = -np.diff(longer[longer > (_RARE if self.loss else 1e-9)], append=0.0)
        return {count * self.step: share for count, share in enumerate(shares.tolist())}

    def response(self, frequency: Floats, ago: float = 0.0, kept_for: float = math.inf) -> Complexes:
        """`kept_for` is how many messages in a row may be missed before the last one is dropped."""
        delayed = np.exp(-1j * frequency * self.least_age(ago))
        if not self.holds or self.loss == 1:
            return delayed * (self.loss < 1)
        older = np.exp(-1j * frequency * self._renewal)
        rate = -np.expm1(-1j * frequency * self.step) / self.step if self.step else 1j * frequency
        kept = -np.expm1(-1j * frequency * self._renewal) / (rate * self._renewal)
        missed = self.loss * (1 - self.loss_after_loss) * older / (1 - self.loss_after_loss * older)
        if kept_for < math.inf:
            missed *= 1 - (self.loss_after_loss * older) ** kept_for
        return np.asarray(delayed * kept * (1 - self.loss + missed), complex)

    def traffic_news(self, frequency: Floats) -> tuple[Complexes, float]:
        """The response to the mean speed ahead, and the share of the time with no news of it."""
        radio = self._of_traffic
        if self.loss in (0, 1):
            return radio.response(frequency), self.loss
        kept_for = np.ceil(self.timeout / radio._renewal - 1e-6)
        return radio.response(frequency, kept_for=kept_for), self.loss * self.loss_after_loss**kept_for

    @property
    def _renewal(self) -> float:
        return max(self.period, self.step)

    @property
    def _of_traffic(self) -> "LinearRadio":
        period = max(self.in_whole_steps(self.period), self.traffic_period)
        return replace(self, period=period, beacons=False)


PERFECT_RADIO = LinearRadio()
