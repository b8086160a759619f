"""What a world tells the loop, all of it true, and what the loop asks of it in return.

Arrays cover the roster's vehicles, in its order, unless they say otherwise. None is changed once it is given.
"""

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.reasons import Reason

# In place of a leader's index.
NOBODY, HUMAN = -1, -2


class Traits(NamedTuple):
    """What comes from each vehicle's type."""

    length: Floats
    min_gap: Floats  # under this gap, the world counts a collision
    accel: Floats
    decel: Floats
    emergency_decel: Floats
    apparent_decel: Floats  # what the driver behind it assumes
    time_gap: Floats  # that its driver keeps
    least_gap: Floats  # that the safety guard leaves


@dataclass(slots=True, frozen=True, kw_only=True)
class Snapshot:
    time: float
    position: Floats  # on an axis of its own, so that only its changes compare with another vehicle's
    distance: Floats  # travelled
    speed: Floats  # NaN for a vehicle that has just left the road, like its acceleration
    acceleration: Floats  # over the last step
    allowed_speed: Floats
    traits: Traits
    ballistic: bool = True  # a step covers the mean of the old and the new speed, and not the new one alone


class Identity(NamedTuple):
    vehicle_type: str
    vehicle_class: str
    manual: bool = False  # its driver drives it, whatever its type


class Collision(NamedTuple):
    vehicle: str
    other: str
    where: str  # as the end of a sentence
    speed: float
    other_speed: float
    angle: float = 0.0  # between their directions, in radians

    @property
    def closing_speed(self) -> float:
        """The speed of one as seen from the other, in m/s."""
        return abs(self.speed - cmath.rect(self.other_speed, self.angle))


@dataclass(slots=True, kw_only=True)
class News:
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


class Lanes(NamedTuple):
    """Every vehicle on one axis, on which each lane has a range of its own, and who looks at which part."""

    place: Floats  # of each vehicle's front
    speed: Floats
    member: Ints  # its place in the roster, or −1
    # The pieces of lane within sight, by observer and from near to far.
    observer: Ints
    begin: Floats  # exclusive
    end: Floats


@dataclass(slots=True, frozen=True, kw_only=True)
class Surroundings:
    """The road around each vehicle."""

    leader: Ints  # the place of the vehicle directly ahead, or NOBODY or HUMAN
    gap: Floats
    lane: Ints  # a number for it
    edge: Ints
    sideways: Flags  # it is between two lanes
    route_room: Floats  # how far its lane serves its route
    route_changes: Ints  # how many lanes it must then go to the left, or to the right if negative
    stop_room: Floats  # how far its next planned stop is; 0 while it is parked


class Restraint(NamedTuple):
    """How the world is expected to hold the driven vehicles back in the next step."""

    in_emergency: Flags | None  # it brakes them harder than it would under a command
    courtesy: Floats | None  # the acceleration that their drivers would keep to, to let another in


@dataclass(slots=True, frozen=True, kw_only=True)
class Roles:
    """What the world must know of each vehicle to let us drive it."""

    driven: int  # so many of them, from the first
    follows: Flags
    guarded: Ints  # the vehicle ahead that we keep it from, in the world's place; or −1
    lane_hold: Ints  # at 0 it changes lane as it likes, at 1 only for its route, and at 2 when it is told to


@dataclass(slots=True, kw_only=True)
class Commands:
    speed: Floats  # of the driven vehicles, at the end of the step
    in_emergency: Flags | None = None  # the world may brake it as hard as it must
    let_go: Flags | None = None  # and its own driver takes this step
    roles: Roles | None = None  # None while they stay as they are
    lanes: Mapping[int, int] = field(default_factory=dict)  # by place, the index of the lane to move to
