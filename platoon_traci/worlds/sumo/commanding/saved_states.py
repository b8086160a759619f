"""Foresees the steps in which SUMO saves its state, which must then hold nothing of ours."""

from typing import Any

from platoon_traci.inputs.settings.clock import seconds


class SavedStates:
    def __init__(self, api: Any) -> None:
        self._simulation = api.simulation
        times = self._simulation.getOption("save-state.times").replace(",", " ").split()
        self._times = set(map(_milliseconds, times))
        self._period = _milliseconds(self._simulation.getOption("save-state.period"))
        self._begin = _milliseconds(self._simulation.getOption("begin"))

    def is_due(self) -> bool:
        """Whether SUMO will save its state at the start of the next step."""
        if not self._times and self._period <= 0:
            return False
        now = round(self._simulation.getTime() * 1000)
        # Whether the period counts from the begin or from 0, this holds.
        periodic = self._period > 0 and 0 in (now % self._period, (now - self._begin) % self._period)
        return periodic or now in self._times


def _milliseconds(time: str) -> int:
    return round(float(seconds(time)) * 1000)
