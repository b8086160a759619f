"""Reactive congestion control (DCC) for 802.11p, by annex A of ETSI TS 102 687 V1.2.1.

A vehicle's state is a number: 0 is relaxed, which it starts in, 1 to 3 are active, and 4 is restrictive.
"""

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats, Ints

_SHORT_FRAME = 0.5e-3  # s
# The busy ratio from which each state above 0 holds, and each state's least gap between messages in s.
_FROM, _GAPS = np.array([0.3, 0.4, 0.5, 0.6]), np.array([0.1, 0.2, 0.4, 0.5, 1.0])
_SHORT_FROM, _SHORT_GAPS = np.array([0.3, 0.4, 0.5, 0.65]), np.array([0.05, 0.1, 0.2, 0.25, 1.0])


def dcc_state(state: Ints, busy_ratio: Floats, frame_time: ArrayLike) -> Ints:
    """Each vehicle's state after a new busy ratio: one nearer to the state that the ratio falls in."""
    short, long = (np.searchsorted(edges, busy_ratio, "right") for edges in (_SHORT_FROM, _FROM))
    return state + np.sign(np.where(np.less_equal(frame_time, _SHORT_FRAME), short, long) - state)


def dcc_gap(state: Ints, frame_time: ArrayLike) -> Floats:
    """The least time between each vehicle's messages, in s, for frames that last `frame_time` s."""
    return np.where(np.less_equal(frame_time, _SHORT_FRAME), _SHORT_GAPS[state], _GAPS[state])
