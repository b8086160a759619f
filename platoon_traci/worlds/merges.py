"""A merge is a place where two streams become one lane. Both are laid on one axis that leads to its point."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from platoon_traci.arrays import Flags, Floats, Ints


class MergeKind(StrEnum):
    LANE_END = "lane end"  # as at an on-ramp or a lane drop
    PRIORITY = "priority junction"
    ZIPPER = "zipper"


class Merge(NamedTuple):
    """One of its streams *yields*: that of the lane that ends, or of the minor road."""

    name: str  # the ID of that stream's last lane
    kind: MergeKind
    side: int  # on which the other stream runs beside an ending lane: 1 for the left, −1 for the right
    speed_limit: float  # of the common lane, m/s
    zone: float  # how far before the point vehicles take their turns, m
    room: float  # from the point, where the gaps are to be open, to the lane's end or the junction, m


@dataclass(slots=True, frozen=True, kw_only=True)
class MergeTraffic:
    """All vehicles of both streams, equipped or not, from the front to the back."""

    merge: Merge
    vehicles: list[str]
    slot: Ints  # NOBODY for one that has none
    yields: Flags
    distance: Floats  # from its front to the point, and negative beyond it, m
    speed_limit: Floats  # of its lane, m/s
    lane_beside: Ints  # the index of the other stream's lane, where it can change to that; else −1

    @property
    def to_the_end(self) -> Floats:
        """From each one's front to the end of the yielding stream's last lane, in m."""
        return self.distance + self.merge.room


class Passage(NamedTuple):
    """How a vehicle goes through a merge's junction, among vehicles that the guard keeps apart from it."""

    disregarded: tuple[int, ...]  # the slots of those of the other stream
    has_way: bool  # it need not give way, since no other vehicle is near
