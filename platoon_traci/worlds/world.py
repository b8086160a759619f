"""What every world can do. It owns the `Truth`, and only `apply`, `advance` and `insert` change the road."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.fleet.truth import Truth
from platoon_traci.plugins.dynamics import Build
from platoon_traci.radio.sight import Lanes
from platoon_traci.reasons import Reason
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.merges import MergeTraffic
from platoon_traci.worlds.readings import Ahead, Blocked, StepEvents, Surroundings

SURVEY_SECONDS = 1.0
FULL_BRAKING = 0.999  # of a type's decel
NOT_YET = "its gap lies across a junction, or in the oncoming lane"  # so a cut-in may be tried again


class World(Protocol):
    truth: Truth
    end: float | None
    has_drivers: bool  # it drives whatever we do not, and checks what we command

    def finished(self) -> bool: ...

    def apply(self, commands: Commands) -> list[str]:
        """Return the vehicles that have all their own settings again."""

    def advance(self) -> None: ...

    def read_events(self) -> StepEvents:
        """Bring the truth up to date: once at the start, and once after each step, whoever took it."""

    def admit(self, slots: Ints) -> None:
        """Fill in the truth of vehicles that have just got these slots."""

    def look_ahead(self, slots: Ints, expected: Ints) -> Ahead: ...

    def exposed(self) -> Flags | None:
        """By slot, in front of whom another vehicle could appear unannounced in this step."""

    def capture_lanes(self, sight: float) -> Callable[[], Lanes]:
        """Note where all vehicles are now, and return what lays them out if that is ever needed."""

    def speed_differences(self) -> Floats:
        """To the vehicle ahead, for each vehicle of this moment's `Lanes`."""

    def points(self, slots: Ints) -> tuple[Floats, Floats]:
        """The x and the y of those vehicles, in m."""

    def headings(self, slots: Ints) -> Floats:
        """Their directions, in degrees."""

    def slopes(self, slots: Ints) -> Floats:
        """Of the road under those vehicles, in radians, and positive uphill."""

    def build_of(self, slot: int) -> tuple[Build, Callable[[str], str]]:
        """How that vehicle is built, and what gives the text of each <param> of its type."""

    def insert(self, vehicle: str, ahead_of: int) -> str | None:
        """Put a human driver in the middle of that vehicle's gap. Return what prevents it, or None."""

    def take_stock(self) -> None:
        """Bring `metrics` up to this moment."""

    def metrics(self) -> dict[str, Any]: ...

    def close(self) -> None: ...


class RoadWorld(World, Protocol):
    """One with lanes, junctions and drivers of its own. Its answers are costly, so they are asked lazily."""

    lane_change_seconds: float

    def dismiss(self, slots: Ints) -> None:
        """Give their own settings back to those that are about to lose these slots."""

    def is_survey_due(self) -> bool:
        """True once a second."""

    def survey(self, heads: Ints) -> Surroundings: ...

    def is_short_of_room(self, vehicles: list[str]) -> bool:
        """Whether any of those is closer to the vehicle ahead than its own driver would be."""

    def claims(self) -> tuple[Flags, Flags]:
        """By slot, whom a user's script commands at all, and whose speed or place it commands."""

    def in_emergency(self, slots: Ints) -> Flags:
        """Which of those the world brakes harder than it would under a command."""

    def courtesy(self, slots: Ints, yields: Flags) -> Floats:
        """The acceleration at which each driver would let another in. It is infinite unless it `yields`."""

    def why_held(self, slot: int, ahead: int, wanted_speed: float) -> Reason: ...

    def accepts_gap(self, slot: int, gap: float, ahead: int) -> bool:
        """Whether its own driver would take it over at that gap without braking hard."""

    def has_free_way(self, slot: int, leader: int) -> bool:
        """Whether it gets to that one's lane on the main road, with no signal on the way."""

    def blocked_mergers(self, driven: Flags, arranged: Flags) -> Iterator[Blocked]:
        """The vehicles among or beside the `driven` slots that must change lane, and have no room.

        Those whose merge is `arranged` are left out.
        """

    def merge_traffic(self, equipped: Flags) -> list[MergeTraffic]:
        """Of the merges at which an equipped vehicle is in the stream that yields."""

    def is_unblocked(self, slot: int, side: int, disregarded: Ints) -> bool:
        """Whether no vehicle but those would keep its driver out of the lane on that side."""

    def lane_wishes(self, slots: Ints) -> Iterator[tuple[int, int, Reason]]:
        """What their own drivers would do: (slot, side, why)."""

    def lane_index(self, vehicle: str) -> tuple[int, int] | None:
        """The index of any vehicle's lane, and how many its road has. None inside a junction."""

    def may_change_lane(self, slots: Ints) -> bool:
        """Whether all their own drivers would ever change lane by choice."""

    def lanes_beside(
        self, slots: Ints, side: int, leave_time: float, *, asked: bool
    ) -> dict[int, int] | None:
        """The lane on that side for each, or None unless all may go there and have room."""
