"""What a law's parameters do, found by trying them, and ranges of them as users write them."""

import contextlib
import copy
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError, unknown
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.declarations import memory_widths
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import Parameter, assign, declared

PSI_SCALES = ("gamma_p", "gamma_v")


class Span(NamedTuple):
    name: str
    low: float
    high: float


def private_copy(law: Law) -> Law:
    """Trying a law must leave no trace in one that remembers its calls."""
    with contextlib.suppress(Exception):
        return copy.deepcopy(law)
    return copy.copy(law)


def changed(law: Loaded[Law], **parameters: float) -> Loaded[Law]:
    plugin = copy.copy(law.plugin)
    assign(plugin, parameters)
    return replace(law, plugin=plugin)


def allowed(parameter: Parameter, low: float, high: float) -> tuple[float, float]:
    """The part of a range that the parameter may take."""
    if parameter.at_most is not None:
        high = min(high, parameter.at_most)
    if parameter.at_least is not None:
        low = max(low, parameter.at_least)
    if parameter.above is not None and low <= parameter.above:
        low = parameter.above + (high - parameter.above) / 1000
    return low, high


def nudged(law: Loaded[Law], name: str, share: float = 0.05) -> Loaded[Law]:
    """The law with a slightly different value of one parameter."""
    value = getattr(law.plugin, name)
    move = share * (abs(value) or 1.0)
    low, high = allowed(declared(type(law.plugin))[name], value - move, value + move)
    return changed(law, **{name: high if high > value else low})


def gap_parameters(law: Loaded[Law]) -> dict[str, bool]:
    """The parameters that move the wanted gap, and for each whether it moves the time gap."""
    speeds, calls = np.array([10.0, 20.0]), PluginCalls(law.file)

    def gaps(plugin: Law) -> Floats:
        return calls.numbers("wanted_gap", calls.call(private_copy(plugin).wanted_gap, speeds), (2,))

    moves = {name: gaps(nudged(law, name).plugin) - gaps(law.plugin) for name in declared(type(law.plugin))}
    return {name: not np.isclose(*move) for name, move in moves.items() if move.any()}


def gain_parameters(law: Loaded[Law]) -> list[str]:
    """The parameters that neither move the wanted gap nor scale ψ, which only repeats ψ's weights."""
    others = {*gap_parameters(law), *PSI_SCALES}
    return [name for name in declared(type(law.plugin)) if name not in others]


def headway_parameter(law: Loaded[Law], step: float) -> str | None:
    """The name of the parameter that sets the time gap, and need not be a multiple of the step."""

    def is_free(name: str) -> bool:
        try:
            memory_widths(nudged(law, name, 0.0123), step)
        except InputError:
            return False
        return True

    known = declared(type(law.plugin))
    names = [name for name, moves_time_gap in gap_parameters(law).items() if moves_time_gap and is_free(name)]
    # A driver's model has others that bend its gap, such as a desired speed.
    names = [name for name in names if known[name].unit == "s" or not is_human(law.plugin)]
    return min(names, key=lambda name: (name != "headway", known[name].unit != "s"), default=None)


def parse_span(option: str, text: str, known: dict[str, Parameter]) -> tuple[str, Span | None]:
    """The parameter and the range, if any, of an option's NAME or NAME=LOW:HIGH."""
    name, has_range, bounds = (part.strip() for part in text.partition("="))
    if name not in known:
        raise InputError(f"{option} {text}: {unknown('parameter', name, known)}")
    if not has_range:
        return name, None
    try:
        low, high = map(float, bounds.split(":"))
    except ValueError:
        low = high = math.nan
    if not low < high:
        raise InputError(f"{option} {text}: write NAME=LOW:HIGH with LOW below HIGH, such as {name}=0.5:2.")
    try:
        if low == known[name].above:
            low = allowed(known[name], low, high)[0]
        return name, Span(name, known[name].checked(name, low), known[name].checked(name, high))
    except InputError as error:
        raise InputError(f"{option} {text}: {error}") from None
