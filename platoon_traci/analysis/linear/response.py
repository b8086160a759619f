"""The frequency response Γ from one vehicle to the next, with ψ and the spread of speeds left out.

What the head tells all followers alike cancels between neighbours, so for a law that listens to the head,
Γ is the response from one pair's speed difference to the next pair's. `waves` follows the head's terms.
For a law that uses the mean speed ahead, Γ is the first follower's, and `waves` follows the others.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear import linearise as column
from platoon_traci.analysis.linear.dynamics import Complexes, poles
from platoon_traci.analysis.linear.linearise import LinearLaw
from platoon_traci.analysis.linear.outlook import USUAL_OUTLOOK, Outlook
from platoon_traci.analysis.wording import period, rounded
from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import LawSettings, SensingSettings

# Γ is 1 at frequency 0, so the test for a gain above 1 must allow for rounding, and for nothing more.
ROUNDING = 1e-9
_FREQUENCIES = np.geomspace(1e-4, 1e4, 641)


class Peak(NamedTuple):
    gain: float
    frequency: float  # rad/s

    @property
    def amplifies(self) -> bool:
        return not self.gain <= 1 + ROUNDING

    def describe(self, between: str = "from each car to the next") -> str:
        """For a gain above 1."""
        percent = 100 * (self.gain - 1)
        growth = f"{percent:,.0f}" if percent >= 10 else rounded(percent, 2)
        growth = growth if percent < 1e5 else "over 100,000"
        return f"a speed wave with {period(self.frequency)} grows by {growth}% {between}"


class Transfer(NamedTuple):
    """One car's complex gains at each frequency."""

    # From each input to its speed.
    speed_ahead: Complexes
    command_ahead: Complexes
    head_command: Complexes
    head_speed: Complexes
    traffic_speed: Complexes
    # From its speed to each of these.
    command: Complexes
    acceleration: Complexes
    position: Complexes


@dataclass(frozen=True)
class Link:
    """The radio as a linear filter: a delay, and then the mean effect of keeping the last message."""

    delay: float
    period: float = 0.0  # between messages
    step: float = 0.0
    loss: float = 0.0
    loss_after_loss: float = 0.0
    # News of the traffic ahead may be rarer, and is dropped after a silence.
    traffic_period: float = 0.0
    timeout: float = math.inf

    @classmethod
    def of(cls, settings: LawSettings, step: float) -> "Link":
        period = step if settings.message_rate is None else max(1 / settings.message_rate, step)
        again = settings.loss if settings.loss_burst is None else 1 - 1 / settings.loss_burst
        timeout = settings.radio_timeout if isinstance(settings, SensingSettings) else math.inf
        return cls(settings.delay, period, step, settings.loss, again, settings.psi_period or 0.0, timeout)

    @property
    def of_traffic(self) -> "Link":
        return replace(self, period=max(self.period, self.traffic_period))

    @property
    def holds(self) -> bool:
        """Whether a message is ever used for longer than one step."""
        return self.loss > 0 or self.period > self.step * (1 + 1e-9)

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
        link = self.of_traffic
        if self.loss in (0, 1):
            return link.response(frequency), self.loss
        kept_for = np.ceil(self.timeout / link.period - 1e-6)
        return link.response(frequency, kept_for), self.loss * self.loss_after_loss**kept_for


@dataclass(frozen=True)
class Response:
    """Γ = sensed + radio · heard. `step` is None for continuous time."""

    law: LinearLaw
    lag: float
    step: float | None = None
    outlook: Outlook = USUAL_OUTLOOK

    def transfer(self, frequency: Floats) -> Transfer:
        law, step, lag = self.law, self.step, self.law.engine_lag(self.lag)
        rate = np.asarray(1j * frequency, complex)
        if step is None:
            last = np.ones_like(rate)
            engine = 1 / (1 + lag * rate)
            travel = 1 / rate
        else:
            rate, last = np.expm1(rate * step) / step, np.exp(-rate * step)
            engine = 1 / (1 + lag * rate * last)
            travel = 1 / rate + step / 2
        speed = engine / rate

        inputs = len(column.INPUTS)
        gains = np.tile(law.slopes[0, :inputs].astype(complex), (len(frequency), 1))
        if len(rates := law.slopes[1:]):
            resolvent = rate[:, None, None] * np.eye(len(rates)) - rates[:, law.states]
            gains += law.slopes[0, law.states] @ np.linalg.solve(resolvent, rates[None, :, :inputs])
        on = gains.T
        relative = on[column.ERROR] * travel + on[column.DIFFERENCE]
        own = (on[column.ERROR] * law.time_gap + on[column.SPEED]) * speed
        own += (on[column.ACCELERATION] * engine + on[column.LAST_COMMAND]) * last
        asked = rate * last if law.integrates else np.exp(1j * frequency * law.reaction_time)
        closed = speed / (asked - relative * speed - own)
        return Transfer(
            speed_ahead=-relative * closed,
            command_ahead=on[column.AHEAD] * closed,
            head_command=on[column.HEAD_COMMAND] * closed,
            head_speed=on[column.HEAD_SPEED] * closed,
            traffic_speed=on[column.TRAFFIC_SPEED] * closed,
            command=1 / speed,
            acceleration=rate,
            position=travel,
        )

    def parts(self, frequency: Floats) -> tuple[Complexes, Complexes]:
        """What comes through the vehicle's own sensors, and what comes through a perfect radio."""
        transfer = self.transfer(frequency)
        traffic = transfer.traffic_speed * self._sees_head
        sensed = transfer.speed_ahead + (transfer.traffic_speed - traffic)
        return sensed, transfer.command_ahead * transfer.command + traffic

    def ratio(self, frequency: Floats, link: Link) -> Complexes:
        """Γ."""
        transfer = self.transfer(frequency)
        ratio = transfer.speed_ahead + link.response(frequency) * transfer.command_ahead * transfer.command
        if not self.law.uses_traffic:
            return ratio
        news, silent = link.traffic_news(frequency)
        return ratio + transfer.traffic_speed * (1 + self._sees_head * (news + silent - 1))

    def gain(self, frequency: Floats, link: Link) -> Floats:
        return np.abs(self.ratio(frequency, link))

    @property
    def between(self) -> str:
        """Of which cars Γ is true."""
        only_first = self.law.uses_traffic or self.law.psi_has_slope
        return "from the head to the first follower" if only_first else "from one car to the next"

    @property
    def _sees_head(self) -> float:
        """For what share of the time. Otherwise the radar's speed of the car ahead stands in."""
        if not self.law.uses_traffic:
            return 0.0
        return float(1 - self.outlook.seen(np.array([self.law.spacing]), np.array([False])).blind[1])

    def peak(self, link: Link) -> Peak:
        return peak_of(lambda frequency: self.gain(frequency, link), self.frequencies(link.delay))

    def max_delay(self) -> float | None:
        """The delay up to which no frequency is amplified: inf for any, None if even 0 is too much."""
        if self.peak(Link(0.0)).amplifies:
            return None
        delay = -_largest(lambda frequency: -self._first_bad_delay(frequency), self.frequencies())[0]
        return delay if math.isinf(delay) else math.floor(delay * 1e5) / 1e5

    def _first_bad_delay(self, frequency: Floats) -> Floats:
        # A delay turns `heard` against `sensed`, and |Γ| exceeds 1 while their angle is within ±`width`.
        sensed, heard = self.parts(frequency)
        with np.errstate(all="ignore"):
            room = (1 + ROUNDING) ** 2 - np.abs(sensed) ** 2 - np.abs(heard) ** 2
            cosine = room / (2 * np.abs(sensed * heard))
            width = np.arccos(np.clip(cosine, -1, 1))
        angle = np.angle(heard * sensed.conj()) % (2 * math.pi)
        return np.where(cosine < 1, np.maximum(angle - width, 0) / frequency, np.inf)

    def frequencies(self, delay: float = 0.0) -> Floats:
        """A grid that misses no summit of the response."""
        # A sharp resonance lies at a pole's frequency.
        grid = np.union1d(_FREQUENCIES, np.abs(poles(self.law, self.lag, self.step).imag) * (1 + 1e-9))
        if delay:
            # A delay ripples Γ at even intervals, which a logarithmic grid would step over.
            grid = np.union1d(grid, np.arange(1, 640) * math.pi / (8 * delay))
        grid = grid[grid >= _FREQUENCIES[0]]
        if self.step is None:
            return grid
        return np.append(grid[grid < math.pi / self.step], math.pi / self.step)


def is_unsteady(law: LinearLaw, link: Link, outlook: Outlook) -> bool:
    """Whether what the law hears varies in age or extent, so that its response holds only on average."""
    if law.uses_traffic and (link.of_traffic.holds or outlook.source == "roadside"):
        return True
    return law.uses_radio and link.holds


def peak_of(gain: Callable[[Floats], Floats], grid: Floats) -> Peak:
    peak = Peak(*_largest(gain, grid))
    return Peak(1.0, 0.0) if 1 - 1e-5 <= peak.gain <= 1 + ROUNDING else peak


def _largest(function: Callable[[Floats], Floats], grid: Floats) -> tuple[float, float]:
    """The maximum and its place, by zooming in on the highest summits of the grid, all at once."""
    values = function(grid)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    summits = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    summits = summits[np.argsort(values[summits])[-6:]]
    if not len(summits):
        return math.inf, float(grid[0])
    low, high = grid[np.maximum(summits - 1, 0)], grid[np.minimum(summits + 1, len(grid) - 1)]
    best = float(values[summits[-1]]), float(grid[summits[-1]])
    for _ in range(3):
        points = np.linspace(low, high, 21, axis=1)
        values = function(points.ravel()).reshape(points.shape)
        best = max(best, (float(values.max()), float(points.flat[values.argmax()])))
        top, rows = values.argmax(axis=1), np.arange(len(points))
        low, high = points[rows, np.maximum(top - 1, 0)], points[rows, np.minimum(top + 1, 20)]
    return best
