"""When a run in traffic is over. A scenario with no end must not run for ever."""

from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.limits import MAX_QUIET_SECONDS, MAX_STEPS, MAX_STILL_SECONDS
from platoon_traci.worlds.sumo.reading.presence import TrafficReport


class Ending:
    def __init__(self, begin: float, end: float | None, step: float) -> None:
        self._end, self._latest = end, begin + MAX_STEPS * step
        self.last_motion = self._last_turnover = begin

    def reached(self, events: TrafficReport, road_is_empty: bool) -> bool:
        if self._end is not None:
            return events.time >= self._end - 1e-9
        if events.departed or events.arrived or road_is_empty:
            self._last_turnover = events.time
        if events.time >= self._latest:
            problem = f"it has run for {MAX_STEPS:,} steps"
        elif events.time - self.last_motion > MAX_STILL_SECONDS:
            problem = f"nothing has moved since {self.last_motion:g} s"
        elif events.time - self._last_turnover > MAX_QUIET_SECONDS:
            problem = f"no vehicle has entered or left since {self._last_turnover:g} s"
        else:
            return events.expected == 0
        raise InputError(f"The scenario has no end, and {problem}. Give --end.")
