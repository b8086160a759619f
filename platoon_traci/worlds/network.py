"""What a world with a network can say of places and routes, and do about reserved lanes."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from platoon_traci.arrays import Flags, Floats


class Whereabouts(Protocol):
    """Where vehicles are, and where they are going."""

    def lanes(self, vehicles: Sequence[str]) -> list[str]: ...

    def edges(self, vehicles: Sequence[str]) -> list[str]: ...

    def positions(self, vehicles: Sequence[str]) -> Floats: ...

    def destinations(self, vehicles: Sequence[str]) -> list[str]: ...

    def common_route(self, follower: str, leader: str) -> float: ...

    def is_on_route(self, follower: str, leader: str) -> bool:
        """Whether the follower's route leads to the road that the leader is on."""

    def stays_on(self, vehicles: Sequence[str], edges: frozenset[str], reach: Floats) -> Flags:
        """Whether each is on those edges, and still will be after that distance."""

    def beside(self, vehicle: str, side: int) -> list[tuple[str, float]]:
        """The vehicles behind and ahead of it in the lane on that side, each with the room beyond minGap."""


class ReservedLanes(Protocol):
    """Those of `--platoon-lane`."""

    def sides(self, vehicles: Sequence[str], leave_time: float) -> list[int | None]:
        """On which side each has one that serves its route; 0 on one, and None with none."""

    def keep_off(self, drivers: Sequence[str]) -> None: ...

    def let_go(self, drivers: Iterable[str]) -> None: ...

    def forget(self, drivers: Iterable[str]) -> None: ...

    def warnings(self) -> list[str]: ...
