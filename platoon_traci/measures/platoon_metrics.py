"""The platoons' metrics, gathered from every step."""

import math
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, count_of
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import SAME_SPEED
from platoon_traci.kernels import kernel
from platoon_traci.results.frame import Frame

# The entries of the sums over followers' steps. The first seven count steps, and the rest add up values.
_ENTRIES = 11
_FOLLOWING, _ENDED, _BY_LAW, _IN_LANE, _COUPLED, _JUDGED, _OBEYED = range(7)
_GAP, _SQUARED_ACCELERATION, _SQUARED_SPACING_ERROR, _SQUARED_COUPLED_ERROR = range(7, _ENTRIES)


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def root_mean(total: float, count: float) -> float | None:
    return math.sqrt(max(total, 0.0) / count) if count else None


class PlatoonMetrics:
    """A human driver in a string counts only in the least gap, the rescues and the acceleration."""

    def __init__(self, step: float, counts_from: float) -> None:
        self._step, self._counts_from = step, counts_from - 1e-9
        self._equipped_steps = self._rescued_steps = 0
        self._min_gap, self._max_gap = math.inf, -math.inf
        self._sums, self._peak_by_pair = np.zeros(_ENTRIES), np.full(1, np.nan)
        self._steps_by_size = np.zeros(0, np.int64)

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
        platoons = driven.lineup.once(self._make_room)
        self._steps_by_size += platoons
        by_law = layout.follows if driven.humans is None else layout.follows & ~driven.humans
        motions = frame.speed, driven.response.drive, acceleration
        _add_motions(self._sums, layout.follows, by_law, *motions, self._step)
        error = driven.gap_error
        spacing_error = error if driven.extra_gap is None else error - driven.extra_gap
        gaps = driven.coupled, driven.lineup.pair, driven.gap, error, spacing_error
        self._max_gap = _add_gaps(self._sums, self._peak_by_pair, self._max_gap, by_law, *gaps)

    def add_gaps(self, gaps: Floats, time: float) -> None:
        """Count true gaps of that moment towards the least one. NaN stands for none."""
        if time >= self._counts_from:
            self._min_gap = np.fmin.reduce(gaps, initial=self._min_gap)

    def summary(self) -> dict[str, Any]:
        sums = self._sums
        sizes = {size: count for size, count in enumerate(self._steps_by_size.tolist()) if count and size > 1}
        peaks = [None if math.isnan(peak) else peak for peak in self._peak_by_pair[1:].tolist()]
        known = [peak for peak in peaks if peak is not None]
        return {
            "min_gap": float(self._min_gap) if self._min_gap < math.inf else None,
            "mean_gap": ratio(sums[_GAP], sums[_IN_LANE]),
            "max_gap": float(self._max_gap) if sums[_IN_LANE] else None,
            "following_share": ratio(sums[_BY_LAW], self._equipped_steps) or 0.0,
            "coupled_share": ratio(sums[_COUPLED], self._equipped_steps) or 0.0,
            "law_share": ratio(sums[_OBEYED], sums[_JUDGED]),
            "rescue_share": ratio(self._rescued_steps, sums[_FOLLOWING]) or 0.0,
            "rms_gap_error_coupled": root_mean(sums[_SQUARED_COUPLED_ERROR], sums[_COUPLED]),
            "rms_spacing_error": root_mean(sums[_SQUARED_SPACING_ERROR], sums[_BY_LAW]),
            "rms_acceleration": root_mean(sums[_SQUARED_ACCELERATION], sums[_ENDED]),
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

    def _make_room(self, lineup: Lineup) -> Ints:
        """Let the tallies cover a new lineup's pairs and sizes. Return its platoons of each size."""
        platoons = np.bincount(lineup.layout.sizes, minlength=len(self._steps_by_size))
        if more := len(platoons) - len(self._steps_by_size):
            self._steps_by_size = np.pad(self._steps_by_size, (0, more))
        if (more := lineup.pair.max() + 1 - len(self._peak_by_pair)) > 0:
            self._peak_by_pair = np.pad(self._peak_by_pair, (0, more), constant_values=np.nan)
        return platoons


@kernel
def _add_motions(
    sums: Floats,
    follows: Flags,
    by_law: Flags,
    speed: Floats,
    drive: Floats,
    acceleration: Floats,
    step: float,
) -> None:
    for i in range(len(follows)):
        if not follows[i]:
            continue
        sums[_FOLLOWING] += 1
        real = acceleration[i]
        if not math.isnan(real):
            sums[_ENDED] += 1
            sums[_SQUARED_ACCELERATION] += real * real
            if by_law[i]:
                sums[_JUDGED] += 1
                if abs(real * step - max(drive[i] * step, -speed[i])) <= SAME_SPEED:
                    sums[_OBEYED] += 1


@kernel
def _add_gaps(
    sums: Floats,
    peak_by_pair: Floats,
    max_gap: float,
    by_law: Flags,
    coupled: Flags,
    pair: Ints,
    gap: Floats,
    error: Floats,
    spacing_error: Floats,
) -> float:
    """Return the new `max_gap`."""
    for i in range(len(by_law)):
        if not by_law[i]:
            continue
        sums[_BY_LAW] += 1
        sums[_SQUARED_SPACING_ERROR] += spacing_error[i] * spacing_error[i]
        if not math.isnan(gap[i]):  # a partner may be in another lane
            sums[_IN_LANE] += 1
            sums[_GAP] += gap[i]
            max_gap = max(max_gap, gap[i])
        if coupled[i]:
            sums[_COUPLED] += 1
            sums[_SQUARED_COUPLED_ERROR] += error[i] * error[i]
        if math.isnan(peak_by_pair[pair[i]]) or abs(error[i]) > peak_by_pair[pair[i]]:
            peak_by_pair[pair[i]] = abs(error[i])
    return max_gap
