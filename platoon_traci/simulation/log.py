"""The events of a run in traffic, and the counts that explain it."""

import math
from collections import Counter
from typing import Any

from platoon_traci.results.frame import Event


class Log:
    def __init__(self, time: float, warm_up: float) -> None:
        self.time = time
        self.counts_from = time + warm_up
        self.events: list[Event] = []
        self.totals: Counter[str] = Counter()  # of each kind of event, after the warm-up
        self.overrides: Counter[str] = Counter()
        self.not_following: Counter[str] = Counter()

    @property
    def counting(self) -> bool:
        return self.time >= self.counts_from - 1e-9

    def add(self, event: str, vehicle: str, platoon: float, reason: str) -> None:
        self.events.append(
            Event(self.time, event, vehicle, None if math.isnan(platoon) else int(platoon), reason)
        )
        self.totals[event] += self.counting

    def summary(self) -> dict[str, Any]:
        return {
            "teleports": self.totals["teleport"],
            "emergency_stops": self.totals["emergency_stop"],
            **{
                name: {str(key): count for key, count in counter.most_common() if count}
                for name, counter in (
                    ("events", self.totals),
                    ("overrides", self.overrides),
                    ("not_following", self.not_following),
                )
            },
        }
