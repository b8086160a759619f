"""How far a parameter can move before a guarantee is lost."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.certificate import certified_gain, has_standard_psi
from platoon_traci.analysis.linear.law import LinearLaw
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.parameters import allowed, changed, gain_parameters, nudged
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.runs import DEFAULT_STEP
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded, bundled_plugins
from platoon_traci.plugins.parameters import declared, values

Gain = Callable[[Loaded[Law]], float | None]
HEADWAYS = (0.01, 20.0)
_LONGEST_DELAY = 60.0


def gain_at_lag(law: Loaded[Law], lag: float = 0.0, step: float = DEFAULT_STEP) -> float | None:
    """The certified gain in continuous time, with that lag in s. A law's memory is that for the step."""
    linear = linearise(law, step=step)
    return None if linear is None else certified_gain(law.plugin, LinearCar(linear, lag))


def published_gain(law: Loaded[Law]) -> float | None:
    """The gain of the bundled law that computes the same. An edited copy's own formula is not believed."""
    if isinstance(law.plugin.memory, dict):
        return None
    linear, parameters = linearise(law), values(law.plugin)
    if linear is None or not linear.exact or not has_standard_psi(law.plugin):
        return None
    for name, kind in bundled_plugins(Law).items():
        formula = getattr(kind, "published_gain", None)
        if formula is None or declared(kind).keys() != parameters.keys():
            continue
        try:
            original = kind(**parameters)
        except InputError:
            continue
        if (other := linearise(Loaded(original, name, name, None))) and _same(linear, other):
            return float(formula(original))
    return None


def _same(one: LinearLaw, other: LinearLaw) -> bool:
    fields = ("slopes", "filter_dynamics", "filter_gain", "time_gap", "integrates")
    pairs = [(getattr(one, name), getattr(other, name)) for name in fields]
    return all(np.shape(x) == np.shape(y) and np.allclose(x, y, rtol=1e-12, atol=1e-12) for x, y in pairs)


def psi_weights(law: Loaded[Law], linear: LinearLaw) -> list[str]:
    """The parameters that change how strongly ψ drives a pair, and nothing else: a and b."""
    dynamics, inputs = LinearCar(linear).against_target().system()
    names = []
    for name in gain_parameters(law):
        if (other := _tried(nudged(law, name), linear.speed, linear.step)) and other.exact:
            new_dynamics, new_inputs = LinearCar(other).against_target().system()
            if np.array_equal(new_dynamics, dynamics) and not np.array_equal(new_inputs, inputs):
                names.append(name)
    return names


def weight_limits(law: Loaded[Law], names: list[str], gain: Gain) -> dict[str, float | None]:
    """The value of each weight at which the gain reaches 1, with the others held. None if none is below 1."""

    def limit(name: str) -> float | None:
        def excess(value: float) -> float:
            found = gain(changed(law, **{name: value}))
            return 1.0 if found is None else found - 1

        low, high = allowed(declared(type(law.plugin))[name], 0.0, 1e3 * (abs(getattr(law.plugin, name)) + 1))
        if excess(low) >= 0:
            return None
        return high if excess(high) < 0 else float(brentq(excess, low, high, rtol=1e-9))

    return {name: limit(name) for name in names}


def largest_delay(platoons: Sequence[LinearPlatoon]) -> float | None:
    """The delay up to which no small wave grows in any of them: inf for any, None if even 0 is too much."""
    limit = _LONGEST_DELAY
    for platoon in platoons:

        def holds(delay: float, platoon: LinearPlatoon = platoon) -> bool:
            return platoon.with_delay(delay).stable

        if not holds(0.0):
            return None
        if not (limit and platoon.law.uses_radio) or (limit < _LONGEST_DELAY and holds(limit)):
            continue
        grid = [0.0, *np.geomspace(min(0.01, limit / 2), limit, 36).tolist()]
        if first := next((place for place in range(1, len(grid)) if not holds(grid[place])), None):
            limit = min(_edge(holds, grid[first - 1], grid[first]), limit)
    return math.inf if limit == _LONGEST_DELAY else math.floor(limit * 1e5 + 0.05) / 1e5


def least_headway(law: Loaded[Law], name: str, speeds: list[float], settings: TrialSettings) -> float | None:
    """The least value of that parameter at which the linearised platoon is stable at all those speeds."""

    def stable_at(value: float, speed: float) -> bool:
        linear = _tried(changed(law, **{name: value}), speed, settings.step)
        return bool(linear and LinearPlatoon.of(linear, settings, settings.step).stable)

    # Only the speeds that have been found to fail are searched, and the result is then tried at all.
    deciding = speeds[:1]

    def stable(value: float) -> bool:
        return all(stable_at(value, speed) for speed in deciding)

    grid = np.geomspace(*allowed(declared(type(law.plugin))[name], *HEADWAYS), 40).tolist()
    first = 0
    while (first := next((place for place in range(first, len(grid)) if stable(grid[place])), -1)) >= 0:
        least = _edge(stable, grid[first], grid[first - 1]) if first else grid[0]
        others = (speed for speed in sorted(speeds) if speed not in deciding)
        if not (failing := [speed for speed in others if not stable_at(least, speed)]):
            return least
        deciding += {failing[0], failing[len(failing) // 2], failing[-1]}
    return None


def _tried(law: Loaded[Law], speed: float, step: float) -> LinearLaw | None:
    """The model of a law with changed parameters, which it may refuse."""
    try:
        return linearise(law, speed, step=step)
    except InputError:
        return None


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisection that ends on the side where the property holds, which a root finder does not promise."""
    for _ in range(60):
        if math.isclose(inside, outside, rel_tol=1e-6, abs_tol=1e-7):
            break
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
