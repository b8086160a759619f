"""An order for merges: `platoon-traci run merge.sumocfg --merge-order whole_platoons.py`."""

import numpy as np

from platoon_traci import Approach, MergeOrder


class WholePlatoons(MergeOrder):
    """A platoon keeps together, and passes when its head's turn comes."""

    def rank(self, approach: Approach) -> np.ndarray:
        rank = np.array(super().rank(approach))
        # The vehicles are listed from the front, so a predecessor has its final rank before its follower.
        for place, ahead in enumerate(approach.ahead):
            if ahead >= 0 and approach.yields[ahead] == approach.yields[place]:
                rank[place] = rank[ahead]
        return rank
