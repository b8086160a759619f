"""The `radio` metrics of a run: what was sent, what arrived, and how old it was when the laws used it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, indices
from platoon_traci.fleet.log import Log

_BIN, _BINS = 10.0, 101  # m. The last bin holds all longer links
_BATCH = 32


class _Mean:
    def __init__(self) -> None:
        self.total, self.count = 0.0, 0

    def add(self, total: float, count: int) -> None:
        self.total += float(total)
        self.count += count

    @property
    def value(self) -> float | None:
        return self.total / self.count if self.count else None


class _Batches:
    """Hands the arrays of many steps to `tally` at once, which takes little longer than those of one."""

    def __init__(self, tally: Callable[..., None]) -> None:
        self._tally, self._waiting = tally, list[tuple[np.ndarray, ...]]()

    def add(self, *arrays: np.ndarray) -> None:
        self._waiting.append(arrays)
        if len(self._waiting) == _BATCH:
            self.work_off()

    def work_off(self) -> None:
        if self._waiting:
            self._tally(*map(np.concatenate, zip(*self._waiting, strict=True)))
            self._waiting.clear()


class RadioStatistics:
    """The caller passes only the links that laws listen to."""

    def __init__(self, log: Log, step: float) -> None:
        self._log, self._step = log, step
        self._sent, self._delivered, self._age, self._busy, self._density = (_Mean() for _ in range(5))
        self._max_age = 0.0
        self._by_distance = np.zeros((3, _BINS))  # messages that left, that arrived, and their distances
        self._ages, self._distances = _Batches(self._tally_ages), _Batches(self._tally_distances)

    def add_sent(self, messages: int, vehicles: int) -> None:
        """Of one step."""
        if self._log.counting:
            self._sent.add(messages / self._step, vehicles)

    def add_deliveries(self, arrived: int, left: int) -> None:
        if self._log.counting:
            self._delivered.add(arrived, left)

    def add_load(self, busy_ratio: Floats, density: Floats) -> None:
        if self._log.counting:
            self._busy.add(busy_ratio.sum(), len(busy_ratio))
            self._density.add(density.sum(), len(density))

    def add_ages(self, ages: Floats) -> None:
        if self._log.counting:
            self._ages.add(ages)

    def add_fresh(self, count: int) -> None:
        """That many messages were used in the step in which they left."""
        if self._log.counting:
            self._age.add(0.0, count)

    def add_distances(self, distance: Floats, left: Flags, arrived: Flags) -> None:
        """For each link, its length in m, whether a message left on it, and whether that arrived."""
        if self._log.counting:
            self._distances.add(distance, left, arrived)

    def summary(self) -> dict[str, Any]:
        self._ages.work_off()
        self._distances.work_off()
        radio: dict[str, Any] = {
            "messages_per_second": self._sent.value,
            "delivered_share": self._delivered.value,
            "mean_age": self._age.value,
            "max_age": self._max_age if self._age.count else None,
            "busy_ratio": self._busy.value,
        }
        if self._busy.count:
            sent, got, distance = self._by_distance[:, indices(self._by_distance[0])]
            radio["mean_density"] = self._density.value
            radio["delivery_by_distance"] = np.array([distance / sent, sent, got / sent]).T.tolist()
        return {"radio": radio}

    def _tally_ages(self, ages: Floats) -> None:
        self._age.add(ages.sum(), len(ages))
        self._max_age = float(ages.max(initial=self._max_age))

    def _tally_distances(self, distance: Floats, left: Flags, arrived: Flags) -> None:
        distance, arrived = distance[left], arrived[left]
        bins = np.minimum(distance / _BIN, _BINS - 1).astype(np.intp)
        for row, weights in zip(self._by_distance, (None, arrived, distance), strict=True):
            row += np.bincount(bins, weights, _BINS)
