"""The platoons' metrics, gathered from every step."""

import math
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.results.frame import Frame

# A step that ends this near the commanded speed, in m/s, was driven by the law.
OBEYED = 1e-6


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


class PlatoonMetrics:
    def __init__(self, step: float, counts_from: float) -> None:
        self._step, self._counts_from = step, counts_from - 1e-9
        self._vehicle_steps = self._follower_steps = self._ended_steps = self._obeyed_steps = 0
        self._min_gap = math.inf
        self._gap_sum = self._squared_error = 0.0
        self._peak_error = np.zeros(1)  # by index in the platoon
        self._size_steps = np.zeros(2, np.int64)  # by size

    def add(self, frame: Frame, acceleration: Floats) -> None:
        """`acceleration` is NaN for a vehicle that left the road in this step."""
        if frame.time < self._counts_from:
            return
        self._vehicle_steps += len(frame.speed)
        scene, decision = frame.scene, frame.decision
        if scene is None or decision is None or scene.layout.longest == 1:
            return
        layout = scene.layout
        if (missing := layout.longest - len(self._peak_error)) > 0:
            self._peak_error = np.pad(self._peak_error, (0, missing))
            self._size_steps = np.pad(self._size_steps, (0, missing))
        np.add.at(self._size_steps, layout.sizes, 1)
        peak = self._peak_error[: layout.longest]
        np.maximum(peak, layout.rows(np.abs(decision.gap_error)).max(axis=0), out=peak)
        gap = layout.of_followers(scene.gap)
        self._follower_steps += len(gap)
        self._min_gap = min(self._min_gap, gap.min())
        self._gap_sum += gap.sum()
        self._squared_error += np.square(decision.gap_error).sum()
        asked = np.maximum(decision.drive * self._step, -scene.speed)
        miss = layout.of_followers(np.abs(acceleration[: layout.count] * self._step - asked))
        self._ended_steps += int(np.count_nonzero(miss == miss))
        self._obeyed_steps += int(np.count_nonzero(miss <= OBEYED))

    def summary(self) -> dict[str, Any]:
        peaks = self._peak_error[1:].tolist()
        sizes = {size: int(steps) for size, steps in enumerate(self._size_steps) if size > 1 and steps}
        mean_square = ratio(self._squared_error, self._follower_steps)
        return {
            "min_gap": float(self._min_gap) if self._follower_steps else None,
            "mean_gap": ratio(self._gap_sum, self._follower_steps),
            "following_share": ratio(self._follower_steps, self._vehicle_steps) or 0.0,
            "law_share": ratio(self._obeyed_steps, self._ended_steps),
            "rms_gap_error": None if mean_square is None else math.sqrt(mean_square),
            "first_peak_error": peaks[0] if peaks else None,
            "tail_peak_error": peaks[-1] if peaks else None,
            "peak_error_by_pair": peaks,
            "mean_platoon_size": ratio(
                sum(size * steps for size, steps in sizes.items()), sum(sizes.values())
            ),
            "max_platoon_size": max(sizes, default=0),
            "platoon_seconds_by_size": {
                str(size): round(steps * self._step, 6) for size, steps in sizes.items()
            },
        }
