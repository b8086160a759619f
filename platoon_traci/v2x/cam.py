"""When a vehicle sends a cooperative awareness message (CAM), by ETSI EN 302 637-2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Flags, Floats, Ints

SHORTEST_INTERVAL, LONGEST_INTERVAL = 0.1, 1.0  # s
_TURN, _MOVE, _SPEED_CHANGE = 4.0, 4.0, 0.5  # degrees, m and m/s
_REPEATS = 3
_ROUNDING = 1e-9  # so that rounding does not decide at a threshold


class CamDecision(NamedTuple):
    sends: Flags
    interval: Floats  # H, after which it sends though little has changed, s
    repeats: Ints  # how many messages in a row it has sent for that reason


def cam_decision(
    interval: Floats,
    repeats: Ints,
    *,
    elapsed: Floats,
    moved: Floats,
    speed_change: Floats,
    turned: Floats,
    least_gap: ArrayLike = SHORTEST_INTERVAL,
) -> CamDecision:
    """Who sends now, and each vehicle's next `interval` and `repeats`. Ask at least every 0.1 s.

    Those two start at `LONGEST_INTERVAL` and 0. The changes are since the vehicle's last CAM, in s, m, m/s
    and degrees. `least_gap` is that of congestion control, in s.
    """
    elapsed = elapsed + _ROUNDING
    allowed = elapsed >= np.clip(least_gap, SHORTEST_INTERVAL, LONGEST_INTERVAL)
    turn = np.abs((turned + 180) % 360 - 180)
    excess = np.maximum.reduce([turn - _TURN, np.abs(moved) - _MOVE, np.abs(speed_change) - _SPEED_CHANGE])
    changed = allowed & (excess > _ROUNDING)
    due = allowed & ~changed & (elapsed >= interval)
    repeats = np.where(changed, 0, repeats + due)
    interval = np.where(changed, np.minimum(elapsed - _ROUNDING, LONGEST_INTERVAL), interval)
    settled = repeats >= _REPEATS
    return CamDecision(
        changed | due, np.where(settled, LONGEST_INTERVAL, interval), np.where(settled, 0, repeats)
    )
