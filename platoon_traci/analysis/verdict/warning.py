"""The quick checks before a run. They take milliseconds, and say nothing where they cannot tell."""

import contextlib
import math
import warnings
from collections.abc import Callable

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.certificate import certified_gain, hears_in_time, obstacle
from platoon_traci.analysis.linear.law import USUAL_SPEED, LinearLaw
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.platoon import LinearPlatoon, growth_beyond_neighbours
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.linear.waves import TOLERATED
from platoon_traci.analysis.wording import doubling, times
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded

_USUAL_STEPS = (2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)
# A gain that the step alone raises by less than this changes 31 cars by 3% at most.
_SLIGHT_GAIN = 1.001
# Where a law that is not linear is tried, in m/s.
_SPEEDS = (USUAL_SPEED, 10.0, 30.0, 5.0, 2.0, 35.0)
_SEE = "`platoon-traci analyze` tells more."


def instability_warning(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if the platoon is known to be unstable with these settings."""
    if is_human(law.plugin):  # that drivers make waves is no fault of the settings
        return None
    if any("." in key or ".." in str(value) for key, value in settings.dynamics_parameters.items()):
        return step_problem(law, settings, step)  # the engines differ, so no one pair speaks for all
    return _quietly(law, settings, step, lambda platoon: _with_remedy(law, platoon, step))


def step_problem(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if a vehicle cannot hold its gap at this step, but could at a shorter one."""
    return _quietly(law, settings, step, lambda platoon: too_long_step(law.name, platoon.sampled.car))


def too_long_step(name: str, car: LinearCar) -> str | None:
    car = car.against_target()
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
        tried: list[LinearLaw] = []
        for speed in _SPEEDS:
            linear = linearise(law, speed, step=step, radio=LinearRadio.of(settings, step))
            if linear is None or linear.doubt or any(map(linear.is_like, tried)):
                if linear and linear.doubt and not tried:
                    break  # it would be slow to find the same at every speed
                continue
            if found := check(LinearPlatoon.of(linear, settings, step)):
                return f"At {speed:g} m/s, {found[0].lower()}{found[1:]}" if speed != USUAL_SPEED else found
            if linear.exact:
                break
            tried.append(linear)
    return None


def law_for_slow_radio(law: Law, response: Response) -> str | None:
    """A sentence for a law that has a certificate with a perfect radio, if this one is too slow for it."""
    linear, radio = response.car.law, response.radio
    oldest = radio.in_whole_steps(radio.delay + radio.period)
    if radio.is_perfect or obstacle(law, linear) or not linear.uses_radio:
        return None
    if linear.stand_ins:
        if hears_in_time(linear, radio.lossless()):
            return None
        return f"Its messages are up to {oldest:g} s old, and it must look back at least that far."
    return f"For such a radio use vp-shifted, with a shift of at least {max(oldest, radio.step):g} s."


def _with_remedy(law: Loaded[Law], platoon: LinearPlatoon, step: float) -> str | None:
    found = _instability(law, platoon, step)
    remedy = law_for_slow_radio(law.plugin, platoon.as_run)
    if remedy and not found and platoon.law.stand_ins:
        found = f"With this radio {law.name} has no guarantee of string stability. {_SEE}"
    return found.replace(_SEE, f"{remedy} {_SEE}") if found and remedy else found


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
    if amplifies and radio.beacons and not platoon.sampled.only_delayed(radio.delay).peak.amplifies:
        cause = "With this channel" if radio.channel else "With this message rate"
    if not amplifies and radio.loss:
        cause, peak = "With this loss", platoon.as_run.peak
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
