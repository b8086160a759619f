"""Whose speeds make the mean speed ahead, in steady driving."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.radio.sight import ROADSIDE_STRETCH

_PLACES_IN_A_STRETCH = 10


class Seen(NamedTuple):
    """Each car sees the visible ones from `first` to before `last`. Columns are equally frequent cases."""

    visible: Flags
    first: Ints
    last: Ints
    weight: Floats  # of each that it sees
    blind: Floats  # for each car, the share of the time in which it sees nobody


@dataclass(frozen=True)
class SteadySight:
    """How far ahead a car hears of the traffic, in m, and from which `--traffic-source`."""

    reach: float
    source: str

    @classmethod
    def of(cls, settings: SensingSettings) -> "SteadySight":
        source, radio_range = settings.traffic_source, settings.radio_range
        by_road = source == "roadside" or radio_range is None
        return cls(settings.sight if by_road else min(settings.sight, radio_range or 0.0), source)

    def seen(self, spacings: Floats, humans: Flags) -> Seen:
        """Whom a head and each follower see. The arguments have an entry for each follower."""
        behind = np.concatenate([[0.0], spacings.cumsum()])
        near, far = np.zeros(1), np.array([self.reach])
        if self.source == "roadside":  # it hears of the stretches that begin within sight, as it drives by
            near = (np.arange(_PLACES_IN_A_STRETCH) + 0.5) * ROADSIDE_STRETCH / _PLACES_IN_A_STRETCH
            far = near + np.ceil((self.reach - near) / ROADSIDE_STRETCH) * ROADSIDE_STRETCH
        first, last = (np.searchsorted(behind, behind[:, None] - edge) for edge in (far, near))
        visible = ~np.concatenate([[False], humans & (self.source == "equipped")])
        before = np.concatenate([[0], visible.cumsum()])
        count = before[last] - before[first]
        return Seen(visible, first, last, 1 / np.maximum(count, 1) / len(near), (count == 0).mean(axis=1))


USUAL_SIGHT = SteadySight(SensingSettings.model_fields["sight"].default, "all")
