"""Reads the traffic signals, each only when it may have switched."""

import math

from platoon_traci.worlds.sumo.connection.link import SumoLink


class Signals:
    def __init__(self, link: SumoLink) -> None:
        self._signals, self._simulation = link.api.trafficlight, link.api.simulation
        self.states: dict[str, str] = dict.fromkeys(self._signals.getIDList(), "")
        self._switches = dict.fromkeys(self.states, -1.0)  # when each is next due, on SUMO's clock
        self._first_switch = -1.0

    def changes(self, *, unplanned_too: bool) -> dict[str, str]:
        """The new states since the last call. A script or a change of program switches one unplanned."""
        now = self._simulation.getTime()
        changed: dict[str, str] = {}
        if not unplanned_too and now <= self._first_switch:
            return changed
        for signal, switch in self._switches.items():
            if unplanned_too or switch < now:
                if (state := self._signals.getRedYellowGreenState(signal)) != self.states[signal]:
                    changed[signal] = state
                if signal in changed or switch < now:
                    self._switches[signal] = self._signals.getNextSwitch(signal)
        self._first_switch = min(self._switches.values(), default=math.inf)
        self.states |= changed
        return changed
