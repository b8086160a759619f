"""The load that each receiver meets, where the senders are not evenly spread on a straight road."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.v2x.propagation import SENSED_REACH, Propagation
from platoon_traci.v2x.table import Model

_FAINT = 1e-3  # a sender that is sensed less often than this is left out
_RECEIVERS_AT_ONCE = 64


def equivalent_density(
    model: Model, x: Floats, y: Floats, rate: ArrayLike, size: ArrayLike, receivers: Ints | None = None
) -> Floats:
    """β = Σ w·S(d) / W: the density of an even road that would load each receiver as much, in 1/m.

    `x` and `y` are the places of all equipped vehicles, in m. `rate` is how many messages each sent in the
    last second, and `size` their bytes. `receivers` picks some of those vehicles, and by default all.
    """
    share = _shares(model.propagation)
    reach, weight = len(share) - 1, np.broadcast_to(model.weight(rate, size), x.shape)
    own_x, own_y = (x, y) if receivers is None else (x[receivers], y[receivers])
    density = np.empty(len(own_x))
    # In this order, a few receivers in a row lie close together, and so share most of their senders.
    order = np.lexsort((own_x, own_y // reach))
    for first in range(0, len(order), _RECEIVERS_AT_ONCE):
        group = order[first : first + _RECEIVERS_AT_ONCE]
        near = np.flatnonzero(_is_near(x, own_x[group], reach) & _is_near(y, own_y[group], reach))
        squared = (own_x[group, None] - x[near]) ** 2 + (own_y[group, None] - y[near]) ** 2
        density[group] = share.take(np.sqrt(squared).astype(np.intp), mode="clip") @ weight[near]
    return density


def _is_near(senders: Floats, receivers: Floats, reach: float) -> Flags:
    return (senders > receivers.min() - reach) & (senders < receivers.max() + reach)


@lru_cache(maxsize=32)
def _shares(propagation: Propagation) -> Floats:
    """S(d) / W in the middle of each metre, and a last 0 for all that lies beyond."""
    sensed = propagation.sensed(np.arange(SENSED_REACH) + 0.5)
    return np.append(sensed[sensed >= _FAINT], 0.0) / propagation.sensed_length()
