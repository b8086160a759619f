"""A model's delivery ratio over distance and density, for a quick lookup."""

from functools import lru_cache

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.v2x.ieee80211p import Ieee80211p
from platoon_traci.v2x.mode4 import Mode4
from platoon_traci.v2x.road import DISTANCE_STEP, DISTANCES, REACH

Model = Ieee80211p | Mode4
_DENSITY_STEPS = 80


class DeliveryTable:
    def __init__(self, model: Model) -> None:
        self._density_step = model.load_limit / _DENSITY_STEPS
        ratios = model.delivery_ratio(self._density_step * np.arange(_DENSITY_STEPS + 1.0))
        # One more row and column give the last entries a neighbour.
        self._ratios = np.pad(ratios, (0, 1), "edge").ravel()

    def lookup(self, distance: Floats, density: Floats) -> Floats:
        """The delivery ratio of each link, from its length in m and its receiver's equivalent density.

        Neither may be negative or NaN. A density above the model's load limit counts as that limit.
        """
        across = np.minimum(distance, REACH) / DISTANCE_STEP
        down = np.minimum(density / self._density_step, _DENSITY_STEPS)
        column, row, width = across.astype(np.intp), down.astype(np.intp), len(DISTANCES) + 1
        corner, beyond = row * width + column, across - column

        def along_row(first: Ints) -> Floats:
            near = self._ratios[first]
            return near + beyond * (self._ratios[first + 1] - near)

        lighter, heavier = along_row(corner), along_row(corner + width)
        return (lighter + (down - row) * (heavier - lighter)) * (distance <= REACH)


@lru_cache(maxsize=32)
def delivery_table(model: Model) -> DeliveryTable:
    """The table of that model, which the runs of one process share."""
    return DeliveryTable(model)
