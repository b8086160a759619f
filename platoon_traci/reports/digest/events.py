"""Counts events.csv by kind and reason, line by line."""

import csv
from collections import Counter, defaultdict

from platoon_traci.errors import InputError
from platoon_traci.results.frame import Event
from platoon_traci.results.result import Result
from platoon_traci.results.spreadsheet import from_cell

INCIDENTS = ("collision", "teleport", "emergency_stop")
_MOST_LISTED = 20
_MOST_REASONS = 200  # of one kind, since a reason may name a vehicle


class EventTally:
    """`incidents` lists the first few of each of those kinds, and `reasons` counts every kind."""

    def __init__(self, result: Result) -> None:
        self.reasons: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.incidents: dict[str, list[Event]] = {kind: [] for kind in INCIDENTS}
        path = result.path / "events.csv"
        try:
            with path.open(newline="", encoding="utf-8", errors="replace") as file:
                rows = csv.reader(line for line in file if line.endswith(("\n", "\r")))  # a kill cuts one
                next(rows, None)
                for time, kind, vehicle, platoon, reason in (map(from_cell, row) for row in rows if row):
                    self._add(Event(float(time), kind, vehicle, int(platoon) if platoon else None, reason))
        except FileNotFoundError:
            pass
        except (OSError, ValueError, csv.Error) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    def _add(self, event: Event) -> None:
        reasons = self.reasons[event.event]
        reason = "follows the vehicle ahead" if event.reason.startswith("follows ") else event.reason
        reasons[reason if reason in reasons or len(reasons) < _MOST_REASONS else "others"] += 1
        if event.event in INCIDENTS and len(self.incidents[event.event]) < _MOST_LISTED:
            self.incidents[event.event].append(event)
