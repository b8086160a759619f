"""How much of its drag each vehicle keeps, from the gaps ahead of it and behind it."""

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.inputs.slipstream import CLASSES, Drag


class Slipstream:
    def __init__(self, curves: dict[str, list[Drag]]) -> None:
        # Both classes lie on one axis of gaps, each in a range of its own, so that one lookup serves all.
        self._reach = max(row.gap for curve in curves.values() for row in curve) + 1
        rows = []
        for number, kind in enumerate(CLASSES):
            first, last = curves[kind][0], curves[kind][-1]
            curve = [first._replace(gap=0.0), *curves[kind], Drag(last.gap + 1e-6, 1, 1, 1)]
            curve.append(Drag(self._reach, 1, 1, 1))
            rows += [row._replace(gap=row.gap + 2 * self._reach * number) for row in curve]
        self._gap, lead, middle, tail = np.array(rows).T
        self._pushed, self._sheltered = 1 - lead, 1 - tail
        self._between = None if np.allclose(middle, lead * tail) else middle / (lead * tail)

    def drag_share(self, leader: Ints, gap: Floats, area: Floats, is_truck: Floats) -> Floats:
        """`leader` is −1 for none. `gap` is to it, and may have a row for each of several moments."""
        has_leader = leader >= 0
        gap = np.where(has_leader & (gap > 0), np.minimum(gap, self._reach), self._reach)
        # Of several that have one leader, as before a merge, the nearest counts.
        followers = np.flatnonzero(has_leader)
        if gap.ndim == 1:
            followers = followers[np.argsort(-gap[followers])]
        follower = np.full(len(leader), -1)
        follower[leader[followers]] = followers
        gap_behind = np.where(follower >= 0, gap[..., follower], self._reach)
        # The neighbour's wake or bow wave does it, and a small neighbour covers only part of a large front.
        share = np.ones(gap.shape)
        for other, distance, saving in ((leader, gap, self._sheltered), (follower, gap_behind, self._pushed)):
            covered = np.minimum(area[other] / np.maximum(area, 1e-9), 1.0)
            share *= 1 - covered * self._look_up(saving, distance, is_truck[other])
        if self._between is not None:
            share *= self._look_up(self._between, np.maximum(gap, gap_behind), is_truck)
        return share

    def _look_up(self, column: Floats, gap: Floats, is_truck: Floats) -> Floats:
        return np.interp(gap + 2 * self._reach * is_truck, self._gap, column)
