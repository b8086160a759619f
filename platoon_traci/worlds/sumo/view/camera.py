"""Keeps the whole of the longest platoon in view, until the user chooses what to look at."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from platoon_traci.fleet.lineup import Lineup
from platoon_traci.worlds.sumo.view.settings import VIEW

_METRES_IN_VIEW = 150.0, 2000.0
_MARGIN = 20.0  # m beyond the outermost fronts
_ROOM_TO_GROW, _LEAST_FILL = 1.08, 0.6


class Camera:
    def __init__(self, gui: Any, *, user_steers: bool) -> None:
        self._gui, self._user_steers = gui, user_steers
        self._tracked, self._zoom = "", 0.0

    def aim(self, lineup: Lineup, fronts: Mapping[str, complex]) -> None:
        gui = self._gui
        if self._tracked in fronts:
            self._user_steers |= (gui.getTrackedVehicle(VIEW), gui.getZoom(VIEW)) != (
                self._tracked,
                self._zoom,
            )
        if self._user_steers or not (members := [name for name in self._platoon(lineup) if name in fronts]):
            return
        (left, bottom), (right, top) = gui.getBoundary(VIEW)
        width, shape = right - left, (right - left) / max(top - bottom, 1e-3)
        points = np.array([fronts[name] for name in members])
        # With each member in the middle, how wide the view must be to hold them all.
        x, y = points.real, points.imag * shape
        needed = 2 * (np.max([x - x.min(), x.max() - x, y - y.min(), y.max() - y], axis=0) + _MARGIN)
        middle, needed = int(needed.argmin()), needed.clip(*_METRES_IN_VIEW)
        if self._tracked in members and _LEAST_FILL * width < needed[members.index(self._tracked)] <= width:
            return
        wanted = _ROOM_TO_GROW * needed[middle]
        low, high = points[middle] + np.array([-0.5, 0.5]) * complex(wanted, wanted / shape)
        gui.setBoundary(VIEW, float(low.real), float(low.imag), float(high.real), float(high.imag))
        gui.trackVehicle(VIEW, members[middle])
        self._tracked, self._zoom = members[middle], gui.getZoom(VIEW)

    def _platoon(self, lineup: Lineup) -> list[str]:
        """It stays with one until another is much longer, so that the picture does not jump about."""
        layout = lineup.layout
        if layout.longest < 2:
            return []
        row = layout.sizes.argmax()
        if self._tracked in lineup.vehicles:
            own = layout.row[lineup.vehicles.index(self._tracked)]
            row = own if layout.longest < 2 * layout.sizes[own] else row
        return lineup.vehicles[layout.heads[row] : layout.heads[row] + layout.sizes[row]]
