"""The straight road of both models: the receiver is at 0, the sender at −d, and an interferer at x."""

import numpy as np

from platoon_traci.arrays import Floats

REACH, DISTANCE_STEP = 1000, 5  # m; nothing arrives from farther away
DISTANCES = np.arange(0.0, REACH + 1, DISTANCE_STEP)  # d
PLACES = np.arange(-REACH, REACH) + 0.5  # x, the midpoints of cells of 1 m
SEPARATIONS = np.arange(-REACH, 2 * REACH) + 0.5  # y = x + d, from the sender to the interferer


def integral(of_place: Floats, of_separation: Floats) -> Floats:
    """∫ f(d, x) · g(β, x + d) dx, with a row for each density β and a column for each of `DISTANCES`.

    f has a row for each of `DISTANCES` over `PLACES`, and g a row for each density over `SEPARATIONS`.
    """
    shifted = np.zeros((len(DISTANCES), len(SEPARATIONS)))
    for row, values in enumerate(np.broadcast_to(of_place, (len(DISTANCES), len(PLACES)))):
        shifted[row, row * DISTANCE_STEP :][: len(PLACES)] = values
    return of_separation @ shifted.T
