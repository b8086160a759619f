"""The platoons' metrics, gathered from every step."""

import math
from collections import Counter
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, count_of, filled
from platoon_traci.fleet.truth import SAME_SPEED
from platoon_traci.measures.blocks import InBlocks
from platoon_traci.results.frame import Frame


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def root_mean(total: float, count: int) -> float | None:
    return math.sqrt(max(total, 0.0) / count) if count else None


class _Following:
    """How the members of platoons drove. `steps` counts vehicles' steps, and `sums` adds up over them."""

    def __init__(self, step: float) -> None:
        self._step = step
        self.steps: Counter[str] = Counter()
        self.sums: dict[str, Any] = dict.fromkeys(("gap", "coupled", "spacing", "acceleration"), 0.0)
        self.max_gap = -math.inf
        self.peak_by_pair = filled(1, np.nan)
        self.steps_by_size: Counter[int] = Counter()

    def add(
        self,
        follows: Flags,
        by_law: Flags,
        coupled: Flags,
        pair: Ints,
        gap: Floats,
        error: Floats,
        spacing_error: Floats,
        speed: Floats,
        drive: Floats,
        acceleration: Floats,
        sizes: Ints,
    ) -> None:
        """`sizes` has an entry for each platoon and step, and the others for each vehicle and step."""
        steps, sums = self.steps, self.sums
        self.steps_by_size.update(sizes[sizes > 1].tolist())
        steps["all followers"] += count_of(follows)
        steps["followers"] += count_of(by_law)

        ended = acceleration[follows & ~np.isnan(acceleration)]
        steps["ended"] += len(ended)
        sums["acceleration"] += ended.dot(ended)

        in_lane = gap[by_law & ~np.isnan(gap)]  # a partner may be in another lane
        steps["gaps"] += len(in_lane)
        sums["gap"] += in_lane.sum()
        self.max_gap = in_lane.max(initial=self.max_gap)

        once_coupled = error[by_law & coupled]
        steps["coupled"] += len(once_coupled)
        sums["coupled"] += once_coupled.dot(once_coupled)
        sums["spacing"] += spacing_error.dot(spacing_error)
        missing = max(pair.max() + 1 - len(self.peak_by_pair), 0)
        self.peak_by_pair = np.concatenate((self.peak_by_pair, filled(missing, np.nan)))
        np.fmax.at(self.peak_by_pair, pair[by_law], np.abs(error[by_law]))

        miss = np.abs(acceleration * self._step - np.maximum(drive * self._step, -speed))
        steps["judged"] += count_of(by_law & ~np.isnan(miss))
        steps["obeyed"] += count_of(by_law & (miss <= SAME_SPEED))


class PlatoonMetrics:
    """A human driver in a string counts only in the least gap, the rescues and the acceleration."""

    def __init__(self, step: float, counts_from: float) -> None:
        self._step, self._counts_from = step, counts_from - 1e-9
        self._equipped_steps = self._rescued_steps = 0
        self._min_gap = math.inf
        self._following = InBlocks(_Following(step))

    def add(self, frame: Frame, acceleration: Floats) -> None:
        """`acceleration` is NaN for a vehicle that left the road in this step."""
        if frame.time < self._counts_from or not frame.vehicles:
            return
        self._equipped_steps += count_of(frame.equipped)
        self.add_gaps(frame.gap_ahead, frame.time)
        if (driven := frame.driven) is None or (layout := driven.lineup.layout).longest == 1:
            return
        assert driven.response is not None
        if driven.response.rescued is not None:
            self._rescued_steps += count_of(driven.response.rescued & layout.follows)
        self._following.add_step(
            layout.follows,
            layout.follows if driven.humans is None else layout.follows & ~driven.humans,
            driven.coupled,
            driven.lineup.pair,
            driven.gap,
            driven.gap_error,
            driven.gap_error if driven.extra_gap is None else driven.gap_error - driven.extra_gap,
            frame.speed[: layout.count],
            driven.response.drive,
            acceleration[: layout.count],
            layout.sizes,
        )

    def add_gaps(self, gaps: Floats, time: float) -> None:
        """Count true gaps of that moment towards the least one. NaN stands for none."""
        if time >= self._counts_from:
            self._min_gap = np.fmin.reduce(gaps, initial=self._min_gap)

    def summary(self) -> dict[str, Any]:
        following = self._following.so_far()
        steps, sums, sizes = following.steps, following.sums, dict(sorted(following.steps_by_size.items()))
        peaks = [None if math.isnan(peak) else peak for peak in following.peak_by_pair[1:].tolist()]
        known = [peak for peak in peaks if peak is not None]
        return {
            "min_gap": float(self._min_gap) if self._min_gap < math.inf else None,
            "mean_gap": ratio(sums["gap"], steps["gaps"]),
            "max_gap": float(following.max_gap) if steps["gaps"] else None,
            "following_share": ratio(steps["followers"], self._equipped_steps) or 0.0,
            "coupled_share": ratio(steps["coupled"], self._equipped_steps) or 0.0,
            "law_share": ratio(steps["obeyed"], steps["judged"]),
            "rescue_share": ratio(self._rescued_steps, steps["all followers"]) or 0.0,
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
