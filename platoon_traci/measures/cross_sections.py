"""Flow, speed, density and headways where `--measure` asks for them."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.fleet.log import Log
from platoon_traci.inputs.settings.measures import Place
from platoon_traci.measures.conflicts import pair_kinds
from platoon_traci.measures.platoon_metrics import ratio
from platoon_traci.measures.roster import Entry
from platoon_traci.reasons import Reason
from platoon_traci.results.catalogue import PAIRS
from platoon_traci.worlds.sumo.reading.detector import Detector, Passage
from platoon_traci.worlds.sumo.world import SumoWorld


class Rows:
    """A table's rows, gathered one by one."""

    def __init__(self) -> None:
        self.on_rows: Callable[[dict[str, Any]], None] | None = None
        self._rows: list[dict[str, Any]] = []

    def add(self, **row: Any) -> None:
        if self.on_rows is not None:
            self._rows.append(row)

    def pass_on(self) -> None:
        rows, self._rows = sorted(self._rows, key=lambda row: row["time"]), []
        if rows and self.on_rows is not None:
            columns = {name: [row[name] for row in rows] for name in rows[0]}
            self.on_rows({n: x if isinstance(x[0], str) else np.array(x, float) for n, x in columns.items()})


class CrossSections:
    """The metrics are those of the first place."""

    def __init__(self, world: SumoWorld, log: Log, places: list[Place], interval: float) -> None:
        self._world, self._log, self._interval, self._first = world, log, interval, places[0].name
        self._detectors = {place.name: Detector(world.link.api, place, world.step) for place in places}
        self.flows, self.passages = Rows(), Rows()
        self._equipped: dict[str, bool] = {}
        # By place and lane: when the last vehicle passed, and whether it was equipped.
        self._last: dict[tuple[str, str], tuple[float, bool]] = {}
        self._since = log.time
        self._in_interval: defaultdict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        self._count, self._headways, self._pairs = 0, np.zeros(len(PAIRS)), np.zeros(len(PAIRS))

    def enter(self, vehicle: str, entry: Entry) -> None:
        self._equipped[vehicle] = entry.equipped

    def leave(self, vehicle: str, reason: Reason) -> None:
        for place, detector in self._detectors.items():
            if passage := detector.left(vehicle, self._log.time, arrived=reason is Reason.ARRIVED):
                self._add(place, passage)
        self._equipped.pop(vehicle, None)

    def after_step(self) -> None:
        for place, detector in self._detectors.items():
            for passage in sorted(
                detector.passed(self._world.all_vehicles, self._log.time), key=lambda each: each.time
            ):
                self._add(place, passage)
        if self._log.time >= self._since + self._interval - 1e-9:
            self.end_interval()

    def end_interval(self) -> None:
        if (duration := round(self._log.time - self._since, 9)) <= 0:
            return
        for place, detector in self._detectors.items():
            for lane in detector.lanes:
                passed = self._in_interval.pop((place, lane), [])
                pace = sum(1 / speed for speed, _ in passed)
                headways = [headway for _, headway in passed if not math.isnan(headway)]
                self.flows.add(
                    place=place,
                    time=self._since,
                    lane=lane,
                    flow=3600 * len(passed) / duration,
                    speed=ratio(len(passed), pace),
                    density=pace / duration if passed else None,
                    headway=ratio(sum(headways), len(headways)),
                    count=len(passed),
                    duration=duration,
                )
        self._since = self._log.time

    def pass_rows_on(self) -> None:
        self.flows.pass_on()
        self.passages.pass_on()

    def flow(self) -> float | None:
        return ratio(3600 * self._count, max(self._log.time - self._log.counts_from, 0.0))

    def mean_headways(self) -> dict[str, float | None]:
        each = dict(zip(PAIRS, map(ratio, self._headways, self._pairs), strict=True))
        return each | {"all": ratio(self._headways.sum(), self._pairs.sum())}

    def _add(self, place: str, passage: Passage) -> None:
        vehicle, lane, time, speed = passage
        equipped, before = self._equipped.get(vehicle, False), self._last.get((place, lane))
        self._last[place, lane] = time, equipped
        headway = math.nan if before is None else abs(time - before[0])
        kind = None if before is None else pair_kinds(equipped, before[1])
        self._in_interval[place, lane].append((speed, headway))
        pair = "" if kind is None else PAIRS[kind]
        self.passages.add(
            place=place, time=time, lane=lane, vehicle=vehicle, speed=speed, headway=headway, pair=pair
        )
        if place == self._first and self._log.time > self._log.counts_from + 1e-9:
            self._count += 1
            if kind is not None:
                self._headways[kind] += headway
                self._pairs[kind] += 1
