"""What one step leaves for the recorder and the metrics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_traci.arrays import Floats
from platoon_traci.control.scene import Decision, Scene


class Event(NamedTuple):
    time: float
    event: str
    vehicle: str
    platoon: int | None
    reason: str


@dataclass(slots=True, kw_only=True)
class Frame:
    """All equipped vehicles. Those of `scene` come first, and SUMO drives the rest."""

    time: float
    vehicles: Sequence[str]
    position: Floats
    speed: Floats
    length: Floats | float
    platoon: Floats  # each driven vehicle's platoon number; NaN for one that drives alone
    scene: Scene | None  # None while no vehicle is driven
    decision: Decision | None = None
