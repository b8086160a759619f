"""Which of a car's values are fitted, within what ranges, and where the search for them starts."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.stats import qmc

from platoon_traci.analysis.parameters import PSI_SCALES, Span, changed, parse_span
from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.fitting.settings import FitSettings
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import Parameter, declared, values
from platoon_traci.plugins.source import never_reads

_LAG = Parameter(0.3, "s", "time constant of the engine", at_least=0, at_most=10)
_REACH = 5.0  # guesses lie from a fifth of a value to five times it
_MARGIN = 1e-3  # the share of its size within which a value counts as at a bound
_NOT_SMOOTH = {
    "reaction_time": "a reaction time must be a multiple of the step",
    "noise": "noise cannot be told from one drive",
}


class TrialCar(NamedTuple):
    law: Loaded[Law]
    lag: float


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The values to fit. A *point* has an entry for each, and the lag comes last if it is among them."""

    law: Loaded[Law]
    held_lag: float | None
    parameters: dict[str, Parameter]
    start: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, law: Loaded[Law], settings: FitSettings) -> Self:
        own, is_driver = declared(type(law.plugin)), is_human(law.plugin)
        lag = "engine_lag" if "lag" in own else "lag"
        known = own if is_driver else own | {lag: _LAG}
        if is_driver and settings.lag:
            raise InputError(f"--lag {settings.lag:g}: {law.name} is a human driver, who has no engine lag.")
        spans = dict(parse_span("--free", text, known) for text in settings.free)
        for name in sorted(spans.keys() & _NOT_SMOOTH.keys()) if is_driver else ():
            raise InputError(f"--free {name}: {_NOT_SMOOTH[name]}, so it cannot be fitted.")
        spans = spans or dict.fromkeys(name for name in _usually_free(law) if name not in settings.parameters)
        if fits_lag := not is_driver and (settings.lag is None or lag in spans):
            spans[lag] = spans.pop(lag, None)
        if not spans:
            raise InputError(f"{law.name} has nothing left to fit. Name a parameter with --free.")
        given = values(law.plugin) | {lag: _LAG.default if settings.lag is None else settings.lag}
        low, high = np.array([_range(known[name], given[name], span) for name, span in spans.items()]).T
        start = np.clip([given[name] for name in spans], low, high)
        held_lag = None if fits_lag else settings.lag or 0.0
        return cls(law, held_lag, {name: known[name] for name in spans}, start, low, high)

    @property
    def sizes(self) -> Floats:
        """The order of magnitude of each."""
        return np.where(self.start == 0, np.minimum(self.high - self.low, 1.0), np.abs(self.start))

    def car(self, point: Floats) -> TrialCar:
        named = dict(zip(self.parameters, point.tolist(), strict=True))
        lag = named.popitem()[1] if self.held_lag is None else self.held_lag
        return TrialCar(changed(self.law, **named), lag)

    def tidied(self, point: Floats) -> Floats:
        """The point in five digits, and at any end of a range that a search has only crept up to."""
        for end in (self.low, self.high):
            point = np.where(np.abs(point - end) < _MARGIN * self.sizes, end, point)
        is_inside = (self.low < point) & (point < self.high)
        rounded = np.clip([float(f"{each:.5g}") for each in point], self.low, self.high)
        return np.where(is_inside, rounded, point)

    def guesses(self, count: int) -> Floats:
        """Points that are spread evenly about the start, and always the same."""
        spread = 2 * qmc.Halton(len(self.start), seed=0).random(count) - 1
        guesses = np.where(self.start == 0, spread * self.sizes, self.start * _REACH**spread)
        return np.clip(guesses, self.low, self.high)


def _usually_free(law: Loaded[Law]) -> list[str]:
    left_out = {*PSI_SCALES, *(_NOT_SMOOTH if is_human(law.plugin) else ())}
    return [
        name
        for name, parameter in declared(type(law.plugin)).items()
        if name not in left_out
        and not never_reads(law.plugin, name)
        and (parameter.at_least is None or parameter.at_least != parameter.at_most)
    ]


def _range(parameter: Parameter, value: float, asked: Span | None) -> tuple[float, float]:
    if asked:
        return asked.low, asked.high
    low = -np.inf if parameter.at_least is None else parameter.at_least
    if parameter.above is not None:
        low = max(low, parameter.above + _MARGIN * (value - parameter.above))
    return low, np.inf if parameter.at_most is None else parameter.at_most
