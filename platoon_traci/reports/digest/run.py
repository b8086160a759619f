"""All that the figures need of one run. Each part is read when it is first used."""

from functools import cached_property

from platoon_traci.errors import unknown
from platoon_traci.reports.digest.census import Census
from platoon_traci.reports.digest.corridor import Corridor, Roads
from platoon_traci.reports.digest.events import EventTally
from platoon_traci.reports.digest.lines import Lines, read_lines
from platoon_traci.reports.digest.merges import MergeView, view_of_merge
from platoon_traci.reports.digest.sections import Sections
from platoon_traci.reports.digest.string import String
from platoon_traci.reports.digest.time_space import TimeSpace, along_corridor, along_track
from platoon_traci.reports.digest.timeline import timeline_of
from platoon_traci.results.catalogue import busiest_first
from platoon_traci.results.stored_run import StoredRun

MAIN_PLATOONS = 3


class Digest:
    """`corridor`, from another run of the scenario, is kept if this run has traffic on it."""

    def __init__(self, result: StoredRun, *, platoons: int = MAIN_PLATOONS, corridor: Corridor | None = None):
        self.result, self.summary = result, result.summary
        self._platoons, self._corridor = platoons, corridor
        self.timeline = timeline_of(result)
        self.events = EventTally(result)

    def read_all(self) -> "Digest":
        """So that a damaged table shows before anything is written."""
        for name, part in vars(Digest).items():
            if isinstance(part, cached_property):
                getattr(self, name)
        return self

    @cached_property
    def census(self) -> Census:
        return Census(self.result, self.timeline)

    @cached_property
    def lines(self) -> list[Lines]:
        """Of the main platoons. One that had a collision or rescues comes first."""
        troubled, _ = self.events.troubled_platoon() or (None, "")
        return read_lines(self.result, self.census.main_platoons(self._platoons, troubled), self.timeline)

    def lines_of(self, platoon: int) -> Lines:
        if platoon not in self.census.platoons:
            raise unknown("platoon", str(platoon), map(str, self.census.platoons))
        return read_lines(self.result, [self.census.platoons[platoon]], self.timeline)[0]

    def merge(self, name: str) -> MergeView | None:
        if name not in (names := busiest_first(self.summary["metrics"])):
            raise unknown("merge", str(name), names)
        return view_of_merge(self.result, self.timeline, name)

    @cached_property
    def roads(self) -> Roads | None:
        return None if self.summary["kind"] == "simulate" else Roads(self.result, self.timeline)

    @cached_property
    def sections(self) -> Sections:
        return Sections(self.result)

    @cached_property
    def string(self) -> String | None:
        return String(self.result) if self.summary["kind"] == "simulate" else None

    @cached_property
    def time_space(self) -> TimeSpace | None:
        return self.time_space_in(None)

    def time_space_in(self, lane: int | str | None) -> TimeSpace | None:
        if self.roads is None:
            if lane not in (None, 0, "0"):
                raise unknown("lane of the track", str(lane), ["0"])
            return along_track(self.result, self.timeline, self.events)
        corridor = self._corridor
        if corridor is None or not self.roads.share(corridor):
            corridor = self.roads.busiest_corridor()
        return along_corridor(self.result, self.roads, corridor, self.events, lane) if corridor else None
