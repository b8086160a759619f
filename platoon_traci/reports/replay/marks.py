"""The events that a replay marks."""

from typing import NamedTuple

from platoon_traci import palette
from platoon_traci.fleet.log import Event
from platoon_traci.platoons.requests import VERBS
from platoon_traci.reasons import Reason
from platoon_traci.results.stored_run import StoredRun

_REQUESTS = " ".join(VERBS.keys() - {"join", "split"} | {"refused"})
_KINDS = (
    ("Joins", "#1a9e6c", "join"),
    ("Splits", palette.as_text(palette.SPLIT), "split fallback"),
    ("Merges", "#12a5b8", "partner merged merge-fallback"),
    ("Requests", "#3d8fe0", _REQUESTS),
    ("Rescues", palette.as_text(palette.RESCUE), "rescue"),
    ("Collisions", palette.as_text(palette.COLLISION), "collision"),
)
COLOURS = [colour for _, colour, _ in _KINDS]
RING_SECONDS = 2.0  # for which a ring spreads from the vehicle of an event


class Marks(NamedTuple):
    label: str
    colour: str
    events: list[Event]


def read_marks(result: StoredRun) -> list[Marks]:
    """Each kind that occurred, with its events in time order. To arrive at a route's end is no split."""
    kinds = [Marks(label, colour, []) for label, colour, _ in _KINDS]
    by_event = {name: marks for marks, kind in zip(kinds, _KINDS, strict=True) for name in kind[2].split()}
    for event in result.event_rows():
        if event.event in by_event and (event.event, event.reason) != ("split", Reason.ARRIVED):
            by_event[event.event].events.append(event)
    for marks in kinds:
        marks.events.sort(key=lambda event: event.time)
    return [marks for marks in kinds if marks.events]
