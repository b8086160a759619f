"""Where the two vehicles of a collision were, which SUMO may have taken off the road in the same step."""

import cmath
import math
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import Any

from platoon_traci.worlds.readings import Pose


def poses_in(collision: Any, api: Any, untouched: Container[str]) -> Iterator[Pose]:
    """`untouched` are the vehicles that are still where they drove to."""
    for vehicle, speed in (
        (collision.collider, collision.colliderSpeed),
        (collision.victim, collision.victimSpeed),
    ):
        if vehicle in untouched:
            x, y = api.vehicle.getPosition(vehicle)
            yield Pose(vehicle, x, y, api.vehicle.getAngle(vehicle), speed)
        elif vehicle == collision.collider:
            yield Pose(vehicle, *_on_lane(api, collision.lane, collision.pos), speed)
        elif collision.type == "collision":  # from behind, so its rear is taken to be where it was hit
            length = _length(api, collision.victimType)
            yield Pose(vehicle, *_on_lane(api, collision.lane, collision.pos + length), speed)


def _length(api: Any, kind: str) -> float:
    """A type that was made for one vehicle may be gone with it."""
    return api.vehicletype.getLength(kind if kind in api.vehicletype.getIDList() else kind.partition("@")[0])


def _on_lane(api: Any, lane: str, position: float) -> tuple[float, float, float]:
    """The x, the y and the compass angle there. Beyond the lane's ends, it goes straight on."""
    points = [complex(*point) for point in api.lane.getShape(lane)]
    pieces = [(start, end - start) for start, end in pairwise(points) if end != start] or [(points[0], 1e-3)]
    rest = position / api.lane.getLength(lane) * sum(abs(way) for _, way in pieces)
    while len(pieces) > 1 and rest > abs(pieces[0][1]):
        rest -= abs(pieces.pop(0)[1])
    start, way = pieces[0]
    point = start + rest * way / abs(way)
    return point.real, point.imag, (90 - math.degrees(cmath.phase(way))) % 360
