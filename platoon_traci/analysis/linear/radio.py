"""The radio as a linear filter: a delay, and then the mean effect of keeping the last message."""

import math
from dataclasses import dataclass, replace

import numpy as np

from platoon_traci.analysis.linear.law import LinearLaw
from platoon_traci.analysis.linear.sight import USUAL_SIGHT, SteadySight
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.inputs.settings.runs import LawSettings, SensingSettings


@dataclass(frozen=True)
class LinearRadio:
    """All that the linear model knows of a message's age. Times are in s."""

    delay: float = 0.0
    period: float = 0.0  # between messages
    step: float = 0.0
    loss: float = 0.0
    loss_after_loss: float = 0.0
    # News of the traffic ahead may be rarer, and is dropped after a silence.
    traffic_period: float = 0.0
    timeout: float = math.inf
    sight: SteadySight = USUAL_SIGHT

    @classmethod
    def of(cls, settings: LawSettings, step: float) -> "LinearRadio":
        period = step if settings.message_rate is None else max(1 / settings.message_rate, step)
        again = settings.loss if settings.loss_burst is None else 1 - 1 / settings.loss_burst
        radio = cls(settings.delay, period, step, settings.loss, again, settings.psi_period or 0.0)
        if isinstance(settings, SensingSettings):
            return replace(radio, timeout=settings.radio_timeout, sight=SteadySight.of(settings))
        return radio

    def only_delayed(self, delay: float) -> "LinearRadio":
        """A radio that delivers every step's message, that much later."""
        return LinearRadio(delay, sight=self.sight)

    def only_lossy(self) -> "LinearRadio":
        """The radio as seen at the instants of sending, when a message ages only by being lost."""
        return replace(self, step=self.period)

    @property
    def holds(self) -> bool:
        """Whether a message is ever used for longer than one step."""
        return self.loss > 0 or self.period > self.step * (1 + 1e-9)

    @property
    def is_perfect(self) -> bool:
        """Whether a car hears each command in the step in which it is given, as the certificate needs."""
        return not (self.delay or self.holds)

    def is_unsteady_for(self, law: LinearLaw) -> bool:
        """Whether what the law hears varies in age or extent, so that its response holds only on average."""
        if law.uses_traffic and (self._of_traffic.holds or self.sight.source == "roadside"):
            return True
        return law.uses_radio and self.holds

    def response(self, frequency: Floats, kept_for: float = math.inf) -> Complexes:
        """`kept_for` is how many messages in a row may be missed before the last one is dropped."""
        delayed = np.exp(-1j * frequency * self.delay)
        if not self.holds or self.loss == 1:
            return delayed * (self.loss < 1)
        older = np.exp(-1j * frequency * self.period)
        kept = (1 - older) / (1 - np.exp(-1j * frequency * self.step)) * self.step / self.period
        missed = self.loss * (1 - self.loss_after_loss) * older / (1 - self.loss_after_loss * older)
        if kept_for < math.inf:
            missed *= 1 - (self.loss_after_loss * older) ** kept_for
        return delayed * kept * (1 - self.loss + missed)

    def traffic_news(self, frequency: Floats) -> tuple[Complexes, float]:
        """The response to the mean speed ahead, and the share of the time with no news of it."""
        radio = self._of_traffic
        if self.loss in (0, 1):
            return radio.response(frequency), self.loss
        kept_for = np.ceil(self.timeout / radio.period - 1e-6)
        return radio.response(frequency, kept_for), self.loss * self.loss_after_loss**kept_for

    @property
    def _of_traffic(self) -> "LinearRadio":
        return replace(self, period=max(self.period, self.traffic_period))
