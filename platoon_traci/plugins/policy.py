"""What a formation policy is: the plug-in that says who may join, and who must leave."""

from typing import Protocol

from platoon_traci.arrays import Flags, Floats, Ints, Names
from platoon_traci.plugins.parameters import Plugin


class Vehicles(Protocol):
    """One side of each pair. Each field is an array over the pairs."""

    @property
    def id(self) -> Names:
        """Its ID."""

    @property
    def type(self) -> Names:
        """The ID of its vehicle type."""

    @property
    def speed(self) -> Floats:
        """In m/s."""

    @property
    def desired_speed(self) -> Floats:
        """The most that it may drive, in m/s."""

    @property
    def length(self) -> Floats:
        """In m."""

    @property
    def edge(self) -> Names:
        """The ID of its edge, which begins with ":" inside a junction."""

    @property
    def lane(self) -> Names:
        """The ID of its lane."""

    @property
    def position(self) -> Floats:
        """Of its front along that lane, in m."""

    @property
    def destination(self) -> Names:
        """The last edge of its route."""

    @property
    def index(self) -> Ints:
        """Its place in its platoon; 0 for a head, and for a vehicle that is alone."""

    @property
    def platoon_size(self) -> Ints:
        """Of its platoon, and 1 for a vehicle that is alone."""


class Pairs(Protocol):
    """Each equipped vehicle that has another directly ahead. A field is read only if a policy uses it."""

    @property
    def time(self) -> float:
        """In s."""

    @property
    def follower(self) -> Vehicles:
        """The one behind."""

    @property
    def leader(self) -> Vehicles:
        """The one ahead."""

    @property
    def follows(self) -> Flags:
        """Whether the two are in one platoon now."""

    @property
    def gap(self) -> Floats:
        """Bumper to bumper, in m."""

    @property
    def common_route(self) -> Floats:
        """How far the follower drives until their routes part, or one ends, in m."""


class Policy(Plugin):
    """Decides about pairs, once a second. It can forbid, but cannot overrule safety or other rules."""

    def may_join(self, pairs: Pairs) -> Flags | bool:
        """Where the follower may begin to follow."""
        return True

    def must_leave(self, pairs: Pairs) -> Flags | bool:
        """Where it must stop following, and may not begin."""
        return False
