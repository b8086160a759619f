"""A model's delivery ratio over distance and density, for a quick lookup."""

from functools import lru_cache

import numpy as np

from platoon_traci.arrays import Floats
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
        ratios = np.pad(ratios, (0, 1), "edge")
        # Each cell holds its corner's ratio and the rise along its row, and how both change to the next row.
        along_rows = np.array([ratios[:, :-1], np.diff(ratios)])
        self._cells = np.concatenate([along_rows[:, :-1], np.diff(along_rows, axis=1)]).reshape(4, -1)

    def lookup(self, distance: Floats, density: Floats) -> Floats:
        """The delivery ratio of each link, from its length in m and its receiver's equivalent density.

        Neither may be negative or NaN. A density above the model's load limit counts as that limit.
        """
        across = np.minimum(distance, REACH) / DISTANCE_STEP
        down = np.minimum(density / self._density_step, _DENSITY_STEPS)
        column, row = np.floor(across), np.floor(down)
        cells = self._cells.take((row * len(DISTANCES) + column).astype(np.intp), 1)
        corner, rise = cells[:2] + (down - row) * cells[2:]
        return (corner + (across - column) * rise) * (distance <= REACH)


@lru_cache(maxsize=32)
def delivery_table(model: Model) -> DeliveryTable:
    """The table of that model, which the runs of one process share."""
    return DeliveryTable(model)
