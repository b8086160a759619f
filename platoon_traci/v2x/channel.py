"""`Channel`: a V2X model with its settings, as users give them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.v2x.ieee80211p import Ieee80211p
from platoon_traci.v2x.keys import checked_settings
from platoon_traci.v2x.mode4 import LEAST_RATE, Mode4
from platoon_traci.v2x.table import Model, delivery_table


@dataclass(frozen=True, init=False)
class Channel:
    """How likely a broadcast is to arrive, by distance and load, under "802.11p" or "c-v2x" (Mode 4).

    It takes that name, and any of its other attributes but `load_limit` as keywords.

    Attributes:
        name: "802.11p" or "c-v2x".
        rate: How many messages each vehicle sends in a second.
        power: The power of a sender, in dBm.
        size: The size of a message, in bytes.
        data_rate: The data rate of 802.11p, in Mbit/s.
        subchannels: How many subchannels c-v2x has.
        rule: When a vehicle sends in a run: "periodic", or "cam" for the rule of awareness messages.
        dcc: Whether congestion control thins a vehicle's messages in a run.
        density: How many other senders are always there, in a metre of road.
    """

    name: str
    rate: float
    power: float
    size: float
    data_rate: float | None
    subchannels: int | None
    rule: str
    dcc: bool
    density: float

    def __init__(self, name: str = "802.11p", **keys: Any) -> None:
        vars(self).update(checked_settings(name, keys))

    @cached_property
    def model(self) -> Model:
        if self.data_rate:
            return Ieee80211p(self.rate, self.size, self.power, self.data_rate)
        assert self.subchannels
        return Mode4(max(self.rate, LEAST_RATE), self.power, self.subchannels)

    @property
    def load_limit(self) -> float:
        """The most senders in a metre of road for which the model holds."""
        return self.model.load_limit / float(self.model.weight(self.rate, self.size))

    def delivery_ratio(self, distance: ArrayLike, density: ArrayLike = 0.0) -> Floats:
        """The probability that a message arrives `distance` m away, among `density` senders in a metre.

        Those are of all lanes, and add to the channel's own `density`. Both arguments may be arrays.
        """
        distance, load = _not_negative("distance", distance), self._load(density)
        try:
            distance, load = np.broadcast_arrays(distance, load)
        except ValueError:
            shapes = f"{distance.shape} and {load.shape}"
            raise InputError(
                f"The distances and densities have the shapes {shapes}, which do not fit."
            ) from None
        return delivery_table(self.model).lookup(distance, load)

    def busy_ratio(self, density: ArrayLike = 0.0) -> Floats:
        """The share of the channel that a vehicle senses in use, among `density` senders in a metre."""
        return self.model.busy_ratio(self._load(density))

    def _load(self, density: ArrayLike) -> Floats:
        """The density in terms of the model's own senders."""
        total = _not_negative("density", density) + self.density
        if (total > self.load_limit).any():
            warnings.warn(
                f"The model of {self.name} holds up to {self.load_limit:.3g} of these senders in a metre of "
                f"road, so {total.max():.3g} counts as that. A real channel would lose more.",
                stacklevel=3,
            )
        return total * self.model.weight(self.rate, self.size)


def channel_from_options(name: str, message_rate: float | None, keys: Mapping[str, Any]) -> Channel:
    """The channel of `--channel`, `--message-rate` and `--channel-set`."""
    for key, option in (("name", "--channel"), ("rate", "--message-rate")):
        if key in keys:
            raise InputError(f"The channel has no key {key!r}. Give {option}.")
    return Channel(name, rate=message_rate, **keys)


def _not_negative(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.asarray(np.nan)
    if not (numbers >= 0).all():
        raise InputError(f"Each {name} must be a number, and 0 or more.")
    return numbers
