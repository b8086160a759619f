"""How firmly a drive fixes each fitted value, and which values it cannot tell apart.

A value's *leeway* is how far it can move, with the others making up for it, until the misfit is 5% larger.
It comes from the slopes at the best fit. It is no confidence interval, since a law's errors are no noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from platoon_traci.fitting.search import Best
from platoon_traci.fitting.unknowns import Unknowns

_RISE = 1.05
_UNSEEN = 1e-3  # m/s of misfit that no instrument would show, for a drive that is fitted exactly
_LOOSE = 0.5  # a leeway above this share of its value leaves the value open
_SMALL = 0.05  # under this share of its usual size, a value that may be 0 is judged by that size
_IN_STEP = 0.9  # the correlation from which two values make up for each other
_ENDLESS = 1e4  # times its size, a leeway is no longer a number


class Leeway(NamedTuple):
    leeway: dict[str, float | None]  # None for one that has no bound
    indistinguishable: list[list[str]]  # groups of values that make up for each other
    undetermined: list[str]  # values that the drive leaves open, in such a group or alone
    at_limit: list[str]  # values that ended at an end of their range


def leeway_of(best: Best, unknowns: Unknowns) -> Leeway:
    names = np.array(list(unknowns.parameters))
    is_nil = (unknowns.low <= 0) & (np.abs(best.point) < _SMALL * unknowns.sizes)
    sizes = np.where(is_nil, unknowns.sizes, np.abs(best.point))
    # In these units, a move of length 1 is just unnoticed.
    slopes = best.slopes * sizes / max(best.misfit * np.sqrt(_RISE**2 - 1), _UNSEEN)
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    spread = directions.T / np.maximum(strengths**2, (100 * _ENDLESS) ** -2) @ directions
    leeway = np.sqrt(np.diag(spread))
    is_open, matters = leeway > _LOOSE, np.linalg.norm(slopes, axis=0) * _LOOSE > 1

    # An open value that would be fixed if it were the only one is open because of its partners.
    correlation = np.abs(spread / np.outer(leeway, leeway)) * ~np.eye(len(names), dtype=bool)
    is_partner = correlation >= np.minimum(correlation.max(axis=1, keepdims=True), _IN_STEP)
    linked = is_open[:, None] & np.where(matters[:, None], is_partner, correlation >= _IN_STEP)
    _, group = connected_components(linked, directed=False)
    groups = [names[group == number].tolist() for number in np.flatnonzero(np.bincount(group) > 1)]

    return Leeway(
        {
            name: float(share * size) if share < _ENDLESS else None
            for name, share, size in zip(unknowns.parameters, leeway, sizes, strict=True)
        },
        groups,
        names[is_open].tolist(),
        names[(best.point == unknowns.low) | (best.point == unknowns.high)].tolist(),
    )
