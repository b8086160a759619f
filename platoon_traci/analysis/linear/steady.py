"""What the linearisation says at one speed, and which speed is the least stable."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.analysis.linear.dynamics import NEUTRAL, growth_rate, has_continuous_model
from platoon_traci.analysis.linear.linearise import USUAL_SPEED, USUAL_VEHICLES, LinearLaw
from platoon_traci.analysis.linear.outlook import USUAL_OUTLOOK, Outlook
from platoon_traci.analysis.linear.response import Link, Peak, Response
from platoon_traci.analysis.linear.waves import Growth, growth_beyond_neighbours

SPEEDS = sorted(map(float, range(2, 36)), key=lambda speed: abs(speed - USUAL_SPEED))
_FINDINGS = ("doubt", "uses_psi", "uses_radio", "uses_traffic", "uses_spread", "noisy")


@dataclass(frozen=True)
class Steady:
    linear: LinearLaw
    response: Response  # in continuous time, where the law has such a model
    growth: float  # of one car's least damped motion, in 1/s
    peak: Peak
    beyond_neighbours: Growth

    @classmethod
    def of(
        cls,
        linear: LinearLaw,
        *,
        delay: float,
        lag: float,
        step: float,
        vehicles: int = USUAL_VEHICLES,
        outlook: Outlook = USUAL_OUTLOOK,
    ) -> "Steady":
        response = Response(linear, lag, None if has_continuous_model(linear, lag) else step, outlook)
        return cls(
            linear,
            response,
            growth_rate(linear, lag, response.step),
            response.peak(Link(delay)),
            growth_beyond_neighbours(response, Link(delay), vehicles),
        )

    @property
    def diverges(self) -> bool:
        return self.linear.doubt is None and self.growth > NEUTRAL

    @property
    def settles(self) -> bool:
        return self.linear.doubt is None and self.growth < -NEUTRAL

    @property
    def amplifies(self) -> bool:
        return self.peak.amplifies or self.beyond_neighbours.refutes

    @property
    def stable(self) -> bool:
        return self.settles and not (self.peak.amplifies or self.beyond_neighbours.matters)

    @property
    def badness(self) -> tuple[bool, bool, bool, float, float]:
        amplifies = self.settles and self.amplifies
        return self.diverges, amplifies, not self.settles, self.peak.gain, self.beyond_neighbours.factor


def distinct(linears: list[LinearLaw]) -> list[LinearLaw]:
    """Without those that repeat an earlier one."""
    kept: list[LinearLaw] = []
    for linear in linears:
        if not any(_alike(linear, other) for other in kept):
            kept.append(linear)
    return kept


def _alike(one: LinearLaw, other: LinearLaw) -> bool:
    return (
        all(getattr(one, name) == getattr(other, name) for name in _FINDINGS)
        and (one.gap == other.gap or not one.uses_traffic)
        and np.allclose(one.slopes, other.slopes, rtol=1e-7)
        and bool(np.isclose(one.time_gap, other.time_gap, rtol=1e-7))
    )
