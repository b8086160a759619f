"""The quick checks before a run. They take milliseconds, and say nothing where they cannot tell."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Callable

from platoon_traci.analysis.linear.certificate import certified_gain
from platoon_traci.analysis.linear.dynamics import NEUTRAL, growth_rate, has_continuous_model
from platoon_traci.analysis.linear.linearise import USUAL_VEHICLES, LinearLaw, linearise
from platoon_traci.analysis.linear.response import Link, Response
from platoon_traci.analysis.linear.waves import TOLERATED, growth_beyond_neighbours
from platoon_traci.analysis.wording import rounded, times
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded

_USUAL_STEPS = (2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)
# A gain that the step alone raises by less than this changes 31 cars by 3% at most.
SLIGHT_GAIN = 1.001
_SEE = "`platoon-traci analyze` tells more."


def instability_warning(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if the platoon is known to be unstable with these settings."""
    if is_human(law.plugin):  # that drivers make waves is no fault of the settings
        return None
    return _quietly(law, step, lambda linear: _instability(law, linear, settings, step))


def step_problem(law: Loaded[Law], settings: LawSettings, step: float) -> str | None:
    """One line, if a vehicle cannot hold its gap at this step, but could at a shorter one."""
    return _quietly(law, step, lambda linear: too_long_step(law.name, linear, settings.lag, step))


def too_long_step(name: str, linear: LinearLaw, lag: float, step: float) -> str | None:
    if not has_continuous_model(linear, lag) or (ideal := growth_rate(linear, lag)) > -NEUTRAL:
        return None
    # Just short of diverging, a vehicle rings for many steps, and the platoon behind it hits its limits.
    if growth_rate(linear, lag, step) < max(ideal / 4, math.log(0.8) / step):
        return None
    tolerated = 1.05 * Response(linear, lag).peak(Link(0.0)).gain
    settling = (each for each in _USUAL_STEPS if each < step and growth_rate(linear, lag, each) < ideal / 2)
    good = (each for each in settling if Response(linear, lag, each).peak(Link(0.0)).gain < tolerated)
    advice = next((f"a step of {each:g} s or less" for each in good), "a much shorter step")
    return (
        f"A step of {step:g} s is too long for {name}: each car overcorrects from one step to the next, "
        f"and its gap does not settle. Use {advice}."
    )


def _quietly(law: Loaded[Law], step: float, check: Callable[[LinearLaw], str | None]) -> str | None:
    # The run itself reports a faulty law, with the time and the vehicle.
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        linear = linearise(law, step=step)
        if linear is not None and linear.doubt is None:
            return check(linear)
    return None


def _instability(law: Loaded[Law], linear: LinearLaw, settings: LawSettings, step: float) -> str | None:
    name, lag = law.name, settings.lag
    if problem := too_long_step(name, linear, lag, step):
        return problem
    if (growth := growth_rate(linear, lag, step)) > NEUTRAL:
        return (
            f"With these settings a single car under {name} is unstable: its gap error doubles every "
            f"{rounded(math.log(2) / growth, 2)} s. {_SEE}"
        )
    # What a law makes of the traffic ahead depends on who is in sight.
    if growth > -NEUTRAL or linear.uses_traffic:
        return None

    delay, link = Link(settings.delay), Link.of(settings, step)
    sampled = Response(linear, lag, step)
    peak = (Response(linear, lag) if has_continuous_model(linear, lag) else sampled).peak(delay)
    cause, amplifies = "With these settings", peak.amplifies
    if not amplifies:
        cause, peak = f"With a step of {step:g} s", sampled.peak(delay)
        amplifies = peak.gain > SLIGHT_GAIN
    if not amplifies and link.holds:
        # A command that changes only when a message arrives is passed on whole, unless that is lost.
        aged = link if linear.integrates else dataclasses.replace(link, step=link.period)
        cause, peak = f"With this {'loss' if settings.loss else 'message rate'}", sampled.peak(aged)
        amplifies = peak.gain > SLIGHT_GAIN
    unstable = f"{name} is not string stable{', ψ aside' if linear.uses_psi else ''}"
    if amplifies and linear.psi_has_slope:
        # Γ is true of the first follower only, so a slight gain does not build up along the platoon.
        overshoots = f"{cause} {name} is not string stable: {peak.describe(sampled.between)}. {_SEE}"
        return overshoots if peak.gain > TOLERATED else None
    if amplifies:
        return f"{cause} {unstable}: {peak.describe()}. {_SEE}"
    if (beyond_neighbours := growth_beyond_neighbours(sampled, link, USUAL_VEHICLES)).refutes:
        return f"With these settings {unstable}: {beyond_neighbours.describe()}. {_SEE}"

    if (gain := certified_gain(law.plugin, linear, lag, step) or 0.0) >= 1:
        return (
            f"With these gains, lag and step, ψ may pass on errors up to {times(gain)} as large, "
            f"so {name} has no guarantee of string stability. {_SEE}"
        )
    if law.plugin.head_gain() * step**2 >= 2 * step + 4 * lag:
        return (
            f"A step of {step:g} s is too long for a head that tracks a speed: it overcorrects at every step."
        )
    return None
