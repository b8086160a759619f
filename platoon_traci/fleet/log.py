"""The events of a run, the counts that explain it, and what its user must be told."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple


class Event(NamedTuple):
    time: float
    event: str
    vehicle: str
    platoon: int | None
    reason: str


class Log:
    def __init__(self, time: float, warm_up: float) -> None:
        self.time = time
        self.counts_from = time + warm_up
        self.events: list[Event] = []  # whoever records them empties it
        self.listeners: list[Callable[[Event], None]] = []
        self.warnings: list[str] = []
        self.totals: Counter[str] = Counter()  # of each kind of event, after the warm-up
        self.overrides: Counter[str] = Counter()
        self.not_following: Counter[str] = Counter()

    @property
    def counting(self) -> bool:
        return self.time >= self.counts_from - 1e-9

    def add(self, event: str, vehicle: str, platoon: int, reason: str) -> None:
        """`platoon` is −1 for a vehicle that is in none."""
        self.events.append(Event(self.time, event, vehicle, int(platoon) if platoon >= 0 else None, reason))
        for listener in self.listeners:
            listener(self.events[-1])
        self.totals[event] += self.counting

    def refuse(self, verb: str, vehicle: str, platoon: int, reason: str) -> None:
        self.add("refused", vehicle, platoon, f"{verb}: {reason}")
        self.warnings.append(f"At {self.time:.12g} s, {verb} for vehicle {vehicle!r} was refused: {reason}.")

    def summary(self) -> dict[str, Any]:
        counters = {"events": self.totals, "overrides": self.overrides, "not_following": self.not_following}
        return {
            name: {str(key): count for key, count in counter.most_common() if count}
            for name, counter in counters.items()
        }
