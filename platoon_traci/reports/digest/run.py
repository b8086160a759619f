"""All that a report needs of one run."""

from platoon_traci.reports.digest.census import Census
from platoon_traci.reports.digest.corridor import Corridor, Roads
from platoon_traci.reports.digest.events import EventTally
from platoon_traci.reports.digest.lines import read_lines
from platoon_traci.reports.digest.time_space import along_corridor, along_track
from platoon_traci.reports.digest.timeline import timeline_of
from platoon_traci.results.result import Result


class Digest:
    """`corridor`, from another run of the scenario, is kept if this run has traffic on it."""

    def __init__(self, result: Result, *, platoons: int, corridor: Corridor | None = None) -> None:
        self.summary = result.summary
        self.timeline = timeline_of(result)
        self.events = EventTally(result)
        self.census = Census(result, self.timeline)
        self.lines = read_lines(result, self.census.main_platoons(platoons), self.timeline.interval)
        self.roads = None if self.summary["kind"] == "simulate" else Roads(result, self.timeline)
        if self.roads is None:
            self.time_space = along_track(result, self.timeline)
        else:
            if corridor is None or not self.roads.share(corridor):
                corridor = self.roads.busiest_corridor()
            self.time_space = along_corridor(result, self.roads, corridor) if corridor else None
