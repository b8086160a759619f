"""The quick checks before a run. They take milliseconds, and say nothing where they cannot tell."""

import contextlib
import math
import warnings
from collections.abc import Callable

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.certificate import certified_gain
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.platoon import LinearPlatoon, growth_beyond_neighbours
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.linear.waves import TOLERATED
from platoon_traci.analysis.wording import doubling, times
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded

_USUAL_STEPS = (2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)
# A gain that the step alone raises by less than this changes 31 cars by 3% at most.
_SLIGHT_GAIN = 1.001
_SEE = "`platoon-traci analyze` tells more."


def instability_warning(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if the platoon is known to be unstable with these settings."""
    if is_human(law.plugin):  # that drivers make waves is no fault of the settings
        return None
    return _quietly(law, settings, step, lambda platoon: _instability(law, platoon, step))


def step_problem(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if a vehicle cannot hold its gap at this step, but could at a shorter one."""
    return _quietly(law, settings, step, lambda platoon: too_long_step(law.name, platoon.sampled.car))


def too_long_step(name: str, car: LinearCar) -> str | None:
    ideal, step = car.at(None), car.step
    if not (step and car.has_continuous_model and ideal.settles):
        return None
    # Just short of diverging, a vehicle rings for many steps, and the platoon behind it hits its limits.
    if car.growth_rate < max(ideal.growth_rate / 4, math.log(0.8) / step):
        return None
    tolerated = 1.05 * Response(ideal).peak.gain
    settling = (
        each for each in _USUAL_STEPS if each < step and car.at(each).growth_rate < ideal.growth_rate / 2
    )
    good = (each for each in settling if Response(car.at(each)).peak.gain < tolerated)
    advice = next((f"a step of {each:g} s or less" for each in good), "a much shorter step")
    return (
        f"A step of {step:g} s is too long for {name}: each car overcorrects from one step to the next, "
        f"and its gap does not settle. Use {advice}."
    )


def _quietly(
    law: Loaded[Law], settings: LawSettings, step: float, check: Callable[[LinearPlatoon], str | None]
) -> str | None:
    # The run itself reports a faulty law, with the time and the vehicle.
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        linear = linearise(law, step=step)
        if linear is not None and linear.doubt is None:
            return check(LinearPlatoon.of(linear, settings, step))
    return None


def _instability(law: Loaded[Law], platoon: LinearPlatoon, step: float) -> str | None:
    name, linear, car, radio = law.name, platoon.law, platoon.as_run.car, platoon.as_run.radio
    if problem := too_long_step(name, car):
        return problem
    if car.diverges:
        return (
            f"With these settings a single car under {name} is unstable: {doubling(car.growth_rate)}. {_SEE}"
        )
    # What a law makes of the traffic ahead depends on who is in sight.
    if not car.settles or linear.uses_traffic:
        return None

    cause, peak = "With these settings", platoon.ideal.peak
    if not (amplifies := peak.amplifies):
        cause, peak = f"With a step of {step:g} s", platoon.sampled.peak
        amplifies = peak.gain > _SLIGHT_GAIN
    if not amplifies and radio.holds:
        # A command that changes only when a message arrives is passed on whole, unless that is lost.
        cause = f"With this {'loss' if radio.loss else 'message rate'}"
        peak = Response(car, radio if linear.integrates else radio.only_lossy()).peak
        amplifies = peak.gain > _SLIGHT_GAIN
    unstable = f"{name} is not string stable{', ψ aside' if linear.uses_psi else ''}"
    if amplifies and linear.psi_has_slope:
        # Γ is true of the first follower only, so a slight gain does not build up along the platoon.
        overshoots = f"{cause} {name} is not string stable: {peak.describe(platoon.ideal.between)}. {_SEE}"
        return overshoots if peak.gain > TOLERATED else None
    if amplifies:
        return f"{cause} {unstable}: {peak.describe()}. {_SEE}"
    if (beyond_neighbours := growth_beyond_neighbours(platoon.as_run, platoon.vehicles)).refutes:
        return f"With these settings {unstable}: {beyond_neighbours.describe()}. {_SEE}"

    if (gain := certified_gain(law.plugin, car) or 0.0) >= 1:
        return (
            f"With these gains, lag and step, ψ may pass on errors up to {times(gain)} as large, "
            f"so {name} has no guarantee of string stability. {_SEE}"
        )
    if law.plugin.head_gain() * step**2 >= 2 * step + 4 * car.lag:
        return (
            f"A step of {step:g} s is too long for a head that tracks a speed: it overcorrects at every step."
        )
    return None
