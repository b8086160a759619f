"""Counts a run's events by kind and reason, one by one."""

from collections import Counter, defaultdict

from platoon_traci.fleet.log import Event
from platoon_traci.results.stored_run import StoredRun

INCIDENTS = ("collision", "rescue", "teleport", "emergency_stop")
MOST_KEPT = 2000  # of each kind of incident
_MOST_REASONS = 200  # of one kind, since a reason may name a vehicle


class EventTally:
    """`incidents` lists the first of each of those kinds, and `reasons` counts every kind."""

    def __init__(self, result: StoredRun) -> None:
        self.reasons: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.incidents: dict[str, list[Event]] = {kind: [] for kind in INCIDENTS}
        for event in result.event_rows():
            reasons = self.reasons[event.event]
            reason = "follows the vehicle ahead" if event.reason.startswith("follows ") else event.reason
            reasons[reason if reason in reasons or len(reasons) < _MOST_REASONS else "others"] += 1
            if event.event in INCIDENTS and len(self.incidents[event.event]) < MOST_KEPT:
                self.incidents[event.event].append(event)

    def troubled_platoon(self) -> tuple[int, str] | None:
        """The platoon that a reader must see first, and why."""
        crashed, rescued = (
            [event.platoon for event in self.incidents[kind] if event.platoon is not None]
            for kind in ("collision", "rescue")
        )
        if crashed:
            return crashed[0], "the first to have a collision"
        return (Counter(rescued).most_common(1)[0][0], "the one with the most rescues") if rescued else None
