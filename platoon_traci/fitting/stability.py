"""Whether a string of one fitted car is stable, by the linear model of `analyze`."""

import math
from typing import NamedTuple

from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.fitting.settings import FitSettings
from platoon_traci.fitting.unknowns import TrialCar


class Stability(NamedTuple):
    string_stable: bool | None
    reason: str
    peak_gain: float | None = None
    peak_frequency: float | None = None


def stability_of(car: TrialCar, speed: float, settings: FitSettings) -> Stability:
    """For small waves about that speed."""
    law = linearise(car.law, speed, step=settings.step_length)
    if law is None:
        return Stability(None, f"it has no steady gap at {speed:.3g} m/s")
    if law.doubt:
        return Stability(None, f"it has no linear model, since {law.doubt}")
    platoon = LinearPlatoon.of(law, settings.control(car.lag), settings.step_length)
    peak = platoon.ideal.peak
    if platoon.ideal.car.diverges or not math.isfinite(peak.gain):
        return Stability(False, "it does not settle even behind a steady vehicle")
    if peak.amplifies:
        return Stability(False, peak.describe(), *peak)
    if platoon.amplifies:
        return Stability(False, "waves grow further down the string", *peak)
    if not platoon.stable:
        return Stability(None, "the linear model leaves it open, so ask `analyze`", *peak)
    return Stability(True, "no small wave grows from each car to the next", *peak)
