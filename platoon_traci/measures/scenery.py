"""Rows that explain a moment in traffic: how the signals stood, and where vehicles collided."""

from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.worlds.sumo.world import SumoWorld


class _Rows:
    def __init__(self, world: SumoWorld) -> None:
        self._world = world
        self.on_rows: Callable[[dict[str, Any]], None] | None = None


class SignalChanges(_Rows):
    """The rows of signals.parquet."""

    def after_step(self) -> None:
        world = self._world
        if self.on_rows and (changed := world.signals.changes(unplanned_too=world.is_survey_due())):
            self.on_rows({"time": world.truth.time, "signal": [*changed], "state": [*changed.values()]})


class CollisionPlaces(_Rows):
    """The rows of collisions.parquet."""

    def after_step(self) -> None:
        if self.on_rows and (poses := [pose for each in self._world.collisions for pose in each.poses]):
            vehicles, *numbers = zip(*poses, strict=True)
            columns = dict(zip(("x", "y", "angle", "speed"), np.array(numbers), strict=True))
            self.on_rows({"time": self._world.truth.time, "vehicle": vehicles, **columns})
