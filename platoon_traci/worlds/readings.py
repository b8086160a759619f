"""What a world tells the loop, beside the `Truth`. All of it is true."""

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.reasons import Reason

STRANGER = -2  # in place of a slot, for a vehicle that has none


class Identity(NamedTuple):
    vehicle_type: str
    vehicle_class: str
    manual: bool = False  # its driver drives it, whatever its type


class Pose(NamedTuple):
    vehicle: str
    x: float  # of its front, in m
    y: float
    angle: float  # clockwise from north, in degrees
    speed: float


class Collision(NamedTuple):
    vehicle: str
    other: str
    where: str  # as the end of a sentence
    speed: float
    other_speed: float
    angle: float = 0.0  # between their directions, in radians
    poses: Sequence[Pose] = ()  # of the two, as far as they are known

    @property
    def closing_speed(self) -> float:
        """The speed of one as seen from the other, in m/s."""
        return abs(self.speed - cmath.rect(self.other_speed, self.angle))


@dataclass(slots=True, kw_only=True)
class StepEvents:
    """What has happened to any vehicle, equipped or not, since the last step."""

    entered: Mapping[str, Identity] = field(default_factory=dict)  # also after a teleport
    left: Mapping[str, Reason] = field(default_factory=dict)
    retyped: Mapping[str, Identity] = field(default_factory=dict)
    collisions: Sequence[Collision] = ()  # those that have just begun
    teleports: Mapping[str, str] = field(default_factory=dict)  # with the cause
    emergency_stops: Sequence[str] = ()
    claims_changed: bool = False  # a user's script has taken or given up a vehicle


class Ahead(NamedTuple):
    """What is directly ahead of some vehicles."""

    gap: Floats  # infinite with nothing in sight
    speed: Floats
    in_line: Flags  # it is not traffic that crosses or drives alongside
    intrudes: Flags  # it is in the same lane, and not the vehicle that was expected

    def gap_in_line(self) -> Floats:
        return np.where(self.in_line, self.gap, np.inf)


@dataclass(slots=True, frozen=True, kw_only=True)
class Surroundings:
    """The road around each vehicle, by slot."""

    leader: Ints  # the slot of the vehicle directly ahead, or NOBODY or STRANGER
    gap: Floats
    lane: Ints  # a number for it
    edge: Ints
    sideways: Flags  # it is between two lanes
    route_room: Floats  # how far its lane serves its route
    route_changes: Ints  # how many lanes it must then go to the left, or to the right if negative
    stop_room: Floats  # how far its next planned stop is; 0 while it is parked


class Blocked(NamedTuple):
    """A vehicle that must change lane for its route, and has no room."""

    vehicle: str
    speed: float
    behind: list[tuple[str, float]]  # those behind it in the other lane, each with its gap in m


class Restraint(NamedTuple):
    """How the world is expected to hold the lineup back in the next step."""

    held: Flags  # it fell short of its last command
    in_emergency: Flags  # the world brakes it harder than it would under a command
    courtesy: Floats  # the acceleration that its driver would keep to, to let another in, or else infinite
