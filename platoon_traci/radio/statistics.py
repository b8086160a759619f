"""The `radio` metrics of a run: what was sent, what arrived, and how old it was when the laws used it."""

from collections import Counter
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, indices
from platoon_traci.fleet.log import Log

_BIN, _BINS = 10.0, 101  # m. The last bin holds all longer links


class RadioStatistics:
    """The caller passes only the links that laws listen to."""

    def __init__(self, log: Log, step: float) -> None:
        self._log, self._step = log, step
        self._sums: Counter[str] = Counter()
        self._max_age = 0.0
        self._by_distance = np.zeros((3, _BINS))  # messages that left, that arrived, and their distances

    def add(self, **amounts: Any) -> None:
        if self._log.counting:
            for name, amount in amounts.items():
                self._sums[name] += amount

    def add_ages(self, ages: Floats) -> None:
        if self._log.counting and len(ages):
            self.add(uses=len(ages), age=ages.sum())
            self._max_age = max(self._max_age, float(ages.max()))

    def add_distances(self, distance: Floats, got: Flags) -> None:
        """For each message that left, the length of its link in m and whether it arrived."""
        if self._log.counting:
            bins = np.minimum(distance / _BIN, _BINS - 1).astype(np.intp)
            for row, weights in zip(self._by_distance, (None, got, distance), strict=True):
                row += np.bincount(bins, weights, _BINS)

    def summary(self) -> dict[str, Any]:
        def mean(total: str, count: str) -> float | None:
            return float(self._sums[total] / self._sums[count]) if self._sums[count] else None

        radio: dict[str, Any] = {
            "messages_per_second": (sent := mean("sent", "vehicle_steps")) and sent / self._step,
            "delivered_share": mean("delivered", "offered"),
            "mean_age": mean("age", "uses"),
            "max_age": self._max_age if self._sums["uses"] else None,
            "busy_ratio": mean("busy_ratio", "load_samples"),
        }
        if self._sums["load_samples"]:
            sent, got, distance = self._by_distance[:, indices(self._by_distance[0])]
            radio["mean_density"] = mean("density", "load_samples")
            radio["delivery_by_distance"] = np.array([distance / sent, sent, got / sent]).T.tolist()
        return {"radio": radio}
