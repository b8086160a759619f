"""What every world can do. Only `apply`, `advance`, `catch_up`, `regroup` and `insert` change anything."""

from collections.abc import Iterator
from typing import Any, Protocol

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.regrouping import Regrouping
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import Ahead, Commands, Lanes, News, Restraint, Snapshot, Surroundings

SURVEY_SECONDS = 1.0
FULL_BRAKING = 0.999  # of a type's decel
NOT_YET = "its gap lies across a junction, or in the oncoming lane"  # so a cut-in may be tried again


class World(Protocol):
    step: float
    time: float
    end: float | None
    has_drivers: bool  # it drives whatever we do not, and checks what we command

    def finished(self) -> bool: ...

    def read(self) -> Snapshot: ...

    def apply(self, commands: Commands) -> list[str]:
        """Gives the vehicles that have all their own settings again."""

    def advance(self) -> None: ...

    def catch_up(self) -> News:
        """Once at the start, and once after each step, whoever took it."""

    def regroup(self, change: Regrouping) -> None: ...

    def look_ahead(self, places: Ints, expected: Ints) -> Ahead: ...

    def lanes_ahead(self, sight: float) -> Lanes: ...

    def speed_differences(self) -> Floats:
        """To the vehicle ahead, for each vehicle of `lanes_ahead`."""

    def mean_speed_ahead(self, places: Ints, sight: float) -> Floats:
        """NaN with no vehicle within sight."""

    def insert(self, vehicle: str, ahead_of: int) -> str | None:
        """Put a human driver in the middle of that vehicle's gap. Gives what prevents it, or None."""

    def take_stock(self) -> None:
        """Bring `metrics` up to this moment."""

    def metrics(self) -> dict[str, Any]: ...

    def close(self) -> None: ...


class RoadWorld(World, Protocol):
    """One with lanes, junctions and drivers of its own. Its answers are costly, so they are asked lazily."""

    lane_change_seconds: float

    def is_survey_due(self) -> bool:
        """Once a second."""

    def survey(self) -> Surroundings: ...

    def is_short_of_room(self, vehicles: list[str]) -> bool: ...

    def claims(self) -> tuple[Flags, Flags]:
        """Whom a user's script commands at all, and whose speed or place it commands."""

    def exposed(self) -> Flags:
        """In front of whom another vehicle could appear in this step."""

    def restraint(self, yielding: Ints) -> Restraint: ...

    def why_held(self, place: int, ahead: int, wanted_speed: float) -> Reason: ...

    def accepts_gap(self, place: int, gap: float, ahead: int) -> bool:
        """Whether its own driver would take it over at that gap without braking hard."""

    def has_free_way(self, place: int, leader: int) -> bool: ...

    def blocked_mergers(self, members: Flags) -> Iterator[tuple[int, float, float]]:
        """Who is in the way of a vehicle that must change lane: its place, that one's speed, and the gap."""

    def lane_wishes(self, places: Ints) -> Iterator[tuple[int, int, Reason]]:
        """What their own drivers would do: (place, side, why)."""

    def lanes_at(self, vehicle: str) -> int | None:
        """How many lanes the road of any vehicle has. None inside a junction."""

    def lane_index(self, place: int) -> tuple[int, int] | None:
        """The index of its lane, and how many its road has. None inside a junction."""

    def may_change_lane(self, places: range) -> bool:
        """Whether all their own drivers would ever change lane by choice."""

    def lanes_beside(
        self, places: range, side: int, leave_time: float, *, asked: bool
    ) -> dict[int, int] | None:
        """The lane on that side for each, or None unless all may go there and have room."""
