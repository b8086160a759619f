"""The platoons' metrics, gathered from every step."""

import math
from collections import Counter
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints, filled, indices
from platoon_traci.fleet.truth import SAME_SPEED
from platoon_traci.results.frame import Driven, Frame


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def root_mean(total: float, count: int) -> float | None:
    return math.sqrt(max(total, 0.0) / count) if count else None


class PlatoonMetrics:
    """A human driver in a string counts only in the least gap, the rescues and the acceleration."""

    def __init__(self, step: float, counts_from: float) -> None:
        self._step, self._counts_from = step, counts_from - 1e-9
        self._steps: Counter[str] = Counter()
        self._sums: dict[str, Any] = dict.fromkeys(("gap", "coupled", "spacing", "acceleration"), 0.0)
        self._min_gap, self._max_gap = math.inf, -math.inf
        self._peak_by_pair = np.full(1, np.nan)
        self._size_steps: Counter[int] = Counter()
        # These hold for as long as the layout does, and are then added to the above.
        self._driven: Driven | None = None
        self._peak, self._layout_steps = np.empty(0), 0
        self._followers: Ints | slice = slice(0)
        self._by_law: Ints | slice = slice(0)

    def add(self, frame: Frame, acceleration: Floats) -> None:
        """`acceleration` is NaN for a vehicle that left the road in this step."""
        if frame.time < self._counts_from or not frame.vehicles:
            return
        steps, sums, driven = self._steps, self._sums, frame.driven
        steps["equipped"] += int(np.count_nonzero(frame.equipped))
        self.add_gaps(frame.gap_ahead, frame.time)
        if driven is None or driven.lineup.layout.longest == 1:
            return
        if self._driven is None or driven.lineup.layout is not self._driven.lineup.layout:
            self._change_layout(driven)
        assert driven.response is not None
        self._layout_steps += 1
        count, followers, by_law = driven.lineup.layout.count, self._followers, self._by_law
        ended = acceleration[followers]
        ended = ended[ended == ended] if math.isnan(squared := float(ended.dot(ended))) else ended
        steps["ended"] += len(ended)
        sums["acceleration"] += ended.dot(ended) if math.isnan(squared) else squared
        steps["all followers"] += count - len(driven.lineup.layout.sizes)
        if driven.response.rescued is not None:
            steps["rescued"] += int(np.count_nonzero(driven.response.rescued[followers]))
        if not len(gap := driven.gap[by_law]):
            return
        error = driven.gap_error
        np.maximum(self._peak, np.abs(error), out=self._peak)
        self._max_gap = np.fmax.reduce(gap, initial=self._max_gap)
        squared, coupled = float(error.dot(error)), int(np.count_nonzero(driven.coupled))
        steps["followers"] += len(gap)
        steps["coupled"] += coupled
        in_lane = (
            gap[gap == gap] if math.isnan(total := gap.sum()) else gap
        )  # a partner may be in another lane
        steps["gaps"] += len(in_lane)
        sums["gap"] += in_lane.sum() if math.isnan(total) else total
        sums["coupled"] += squared if coupled == len(gap) else (error * driven.coupled).dot(error)
        sums["spacing"] += squared if driven.extra_gap is None else np.square(error - driven.extra_gap).sum()
        asked = np.maximum(driven.response.drive * self._step, -frame.speed[:count])
        miss = np.abs(acceleration[:count] * self._step - asked)[by_law]
        obeyed = int(np.count_nonzero(miss <= SAME_SPEED))
        steps["judged"] += obeyed if obeyed == len(miss) else int(np.count_nonzero(miss == miss))
        steps["obeyed"] += obeyed

    def add_gaps(self, gaps: Floats, time: float) -> None:
        """Count true gaps of that moment towards the least one. NaN stands for none."""
        if time >= self._counts_from:
            self._min_gap = np.fmin.reduce(gaps, initial=self._min_gap)

    def summary(self) -> dict[str, Any]:
        self._change_layout(self._driven)
        steps, sums, sizes = self._steps, self._sums, dict(sorted(self._size_steps.items()))
        peaks = [None if math.isnan(peak) else peak for peak in self._peak_by_pair[1:].tolist()]
        known = [peak for peak in peaks if peak is not None]
        return {
            "min_gap": float(self._min_gap) if self._min_gap < math.inf else None,
            "mean_gap": ratio(sums["gap"], steps["gaps"]),
            "max_gap": float(self._max_gap) if steps["gaps"] else None,
            "following_share": ratio(steps["followers"], steps["equipped"]) or 0.0,
            "coupled_share": ratio(steps["coupled"], steps["equipped"]) or 0.0,
            "law_share": ratio(steps["obeyed"], steps["judged"]),
            "rescue_share": ratio(steps["rescued"], steps["all followers"]) or 0.0,
            "rms_gap_error_coupled": root_mean(sums["coupled"], steps["coupled"]),
            "rms_spacing_error": root_mean(sums["spacing"], steps["followers"]),
            "rms_acceleration": root_mean(sums["acceleration"], steps["ended"]),
            "first_peak_error": known[0] if known else None,
            "tail_peak_error": known[-1] if known else None,
            "peak_error_by_pair": peaks,
            "mean_platoon_size": ratio(
                sum(size * count for size, count in sizes.items()), sum(sizes.values())
            ),
            "max_platoon_size": max(sizes, default=0),
            "platoon_seconds_by_size": {
                str(size): round(count * self._step, 6) for size, count in sizes.items()
            },
        }

    def _change_layout(self, driven: Driven | None) -> None:
        if (before := self._driven) is not None and self._layout_steps:
            pairs = before.lineup.pair[self._by_law]
            missing = max(before.lineup.pair.max() + 1 - len(self._peak_by_pair), 0)
            self._peak_by_pair = np.concatenate((self._peak_by_pair, filled(missing, np.nan)))
            np.fmax.at(self._peak_by_pair, pairs, self._peak[self._by_law])
            for size, count in enumerate(np.bincount(before.lineup.layout.sizes).tolist()):
                if size > 1 and count:
                    self._size_steps[size] += count * self._layout_steps
        self._driven, self._layout_steps = driven, 0
        if driven is not None:
            layout = driven.lineup.layout
            self._peak = np.zeros(layout.count)
            alone = len(layout.sizes) == 1
            self._followers = slice(1, layout.count) if alone else indices(layout.follows)
            self._by_law = (
                self._followers if driven.humans is None else indices(layout.follows & ~driven.humans)
            )
