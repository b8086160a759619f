"""Checks the keys of a channel, whose values may be numbers or a command line's text."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from platoon_traci.errors import InputError, unknown

# The keys that have an effect on each model, and their defaults.
_SHARED = {"rate": 10.0, "size": 190.0, "rule": "periodic", "density": 0.0}
_DEFAULTS = {
    "802.11p": _SHARED | {"power": 23.0, "data_rate": 6.0, "dcc": False},
    "c-v2x": _SHARED | {"power": 20.0, "subchannels": 4},
}
_UNUSED = {"data_rate": None, "subchannels": None, "dcc": False}
# Each number's least and greatest value, and its unit.
_NUMBERS = {
    "rate": (0.001, 100, "Hz"),
    "power": (0, 50, "dBm"),
    "size": (1, 2304, "bytes"),
    "data_rate": (3, 27, "Mbit/s"),
    "density": (0, 100, "senders in a metre of road"),
}
_CHOICES: dict[str, dict[str, Any]] = {
    "subchannels": {"2": 2, "4": 4},
    "rule": {"periodic": "periodic", "cam": "cam"},
    "dcc": {"on": True, "off": False, "true": True, "false": False, "1": True, "0": False},
}


def checked_settings(name: Any, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Every attribute of a `Channel`. A value of None takes the default."""
    if (model := str(name).strip().lower()) not in _DEFAULTS:
        raise unknown("channel", str(name), _DEFAULTS)
    settings = {"name": model, **_UNUSED, **_DEFAULTS[model]}
    for key, value in keys.items():
        if key not in _NUMBERS and key not in _CHOICES:
            raise unknown("channel key", key, _DEFAULTS[model])
        if value is None:
            continue
        if key not in _DEFAULTS[model]:
            raise InputError(f"The channel's {key} has no effect on {model}. Leave it out.")
        settings[key] = _number(key, value) if key in _NUMBERS else _choice(key, value)
    return settings


def _number(key: str, value: Any) -> float:
    (low, high, unit), number = _NUMBERS[key], math.nan
    with suppress(TypeError, ValueError, OverflowError):
        number = math.nan if isinstance(value, bool) else float(value)
    if not low <= number <= high:
        raise InputError(
            f"The channel's {key} must be a number from {low:g} to {high:g} {unit}, not {value!r}."
        )
    return number


def _choice(key: str, value: Any) -> Any:
    choices, word = _CHOICES[key], str(value).strip().lower().removesuffix(".0")
    if word not in choices:
        raise InputError(f"The channel's {key} must be {' or '.join(list(choices)[:2])}, not {value!r}.")
    return choices[word]
