"""The step at which a law is tried."""

import math
from fractions import Fraction

from platoon_traci.inputs.settings.runs import DEFAULT_STEP, LawSettings


def suitable_step(settings: LawSettings) -> float:
    """The usual step, or one below it that divides the delay and the periods of messages and of ψ."""
    period = settings.message_rate and 1 / settings.message_rate
    spans = [
        Fraction(span).limit_denominator(10**9) or Fraction(1, 10**9)
        for span in (settings.delay, period, settings.psi_period)
        if span
    ]
    if not spans:
        return DEFAULT_STEP
    common = Fraction(
        math.gcd(*(span.numerator for span in spans)), math.lcm(*(span.denominator for span in spans))
    )
    usual = Fraction(str(DEFAULT_STEP))
    # A round step is preferred, since users will want to type it.
    round_steps = (step for step in (usual, usual / 2, usual / 5) if common % step == 0)
    return float(next(round_steps, common / math.ceil(common / usual)))
