"""What laws and heads share: declared, validated parameters."""

import math
from dataclasses import dataclass
from typing import Any, Self, overload

from platoon_traci.errors import InputError, unknown


def refuse_removed_parameter(name: str) -> None:
    """Raise InputError, with the upgrade step, if an earlier release had that unknown parameter."""
    if name == "horizon":
        raise InputError(
            "There is no parameter horizon. That of harmonize was removed: say how far ahead its mean speed "
            "reaches with --sight."
        )


@dataclass(frozen=True)
class Parameter:
    """A number that users can set, with its default, unit, meaning and range."""

    default: float
    unit: str = ""
    meaning: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> float: ...
    def __get__(self, instance: object, owner: type) -> "Parameter | float":
        return self if instance is None else self.default

    @property
    def range(self) -> str:
        bounds = ((">", self.above), ("≥", self.at_least), ("≤", self.at_most))
        return " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)

    def checked(self, name: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"Parameter {name} must be a finite number, not {value!r}.")
        if (
            (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.at_most is not None and number > self.at_most)
        ):
            raise InputError(f"Parameter {name} must be {self.range}, not {number:g}.")
        return number


class Plugin:
    """Base of laws and heads. Keywords set the parameters, and a misspelt one is an error."""

    def __init__(self, **parameters: float) -> None:
        assign(self, {name: parameter.default for name, parameter in declared(type(self)).items()})
        assign(self, parameters)


def declared(kind: type) -> dict[str, Parameter]:
    """The parameters of a law or head class, in the order that it declares them."""
    parameters: dict[str, Parameter] = {}
    for base in reversed(kind.__mro__):
        for name, value in vars(base).items():
            if isinstance(value, Parameter):
                parameters[name] = value
            else:  # a subclass has fixed it
                parameters.pop(name, None)
    return parameters


def values(plugin: Plugin) -> dict[str, float]:
    return {name: getattr(plugin, name) for name in declared(type(plugin))}


def assign(plugin: Plugin, parameters: dict[str, Any]) -> None:
    known = declared(type(plugin))
    for name, value in parameters.items():
        if name not in known:
            refuse_removed_parameter(name)
            raise unknown("parameter", name, known)
        setattr(plugin, name, known[name].checked(name, value))
