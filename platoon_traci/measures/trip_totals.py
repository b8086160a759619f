"""Sums up trips that are over: by group of traffic, by origin and destination, and in vehicles.parquet."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.measures.ledger import SUMS
from platoon_traci.measures.platoon_metrics import ratio
from platoon_traci.results.catalogue import OF_TRIPS, ROLES

OnRows = Callable[[dict[str, Any]], None]


class TripRow(NamedTuple):
    """Its fields are columns of vehicles.parquet."""

    vehicle: str
    type: str
    equipped: bool
    departed: float  # NaN if it never entered
    origin: str
    destination: str
    delay: float
    stops: int
    waiting_time: float

    def sums(self) -> tuple[float, ...]:
        """Its count, and then its part of each of `OF_TRIPS`."""
        return 1, self.delay, self.stops, self.waiting_time


class TripTotals:
    def __init__(self) -> None:
        self.on_rows: OnRows | None = None  # of journeys.parquet
        self._by_equipment = np.zeros((2, 1 + len(OF_TRIPS)))
        self._by_journey: defaultdict[tuple[str, str], Floats] = defaultdict(
            lambda: np.zeros(1 + len(OF_TRIPS))
        )

    def add(self, trip: TripRow) -> None:
        self._by_equipment[int(trip.equipped)] += trip.sums()
        self._by_journey[trip.origin, trip.destination] += trip.sums()

    def means(self, unfinished: Iterable[TripRow]) -> dict[str, dict[str, float | None]]:
        """For each group of traffic, with those trips as they stand."""
        human, equipped = self._by_equipment.copy()
        for trip in unfinished:
            sums = equipped if trip.equipped else human
            sums += trip.sums()
        return {
            group: {name: ratio(total, sums[0]) for name, total in zip(OF_TRIPS, sums[1:], strict=True)}
            for group, sums in (("all", human + equipped), ("equipped", equipped), ("human", human))
        }

    def pass_rows_on(self) -> None:
        if self._by_journey and self.on_rows is not None:
            origins, destinations = zip(*self._by_journey, strict=True)
            count, *totals = np.array(list(self._by_journey.values())).T
            rows = {"origin": origins, "destination": destinations, "vehicles": count}
            self.on_rows(rows | {name: total / count for name, total in zip(OF_TRIPS, totals, strict=True)})


class VehicleRows:
    """Joins each vehicle's trip to its row of the ledger, which comes later, and only if it drove."""

    def __init__(self) -> None:
        self.on_rows: OnRows | None = None
        self._trips: defaultdict[str, list[TripRow]] = defaultdict(list)  # a script may use an ID again

    def add_trip(self, trip: TripRow) -> None:
        if self.on_rows is not None:
            self._trips[trip.vehicle].append(trip)

    def add_ledger_rows(self, rows: dict[str, Any]) -> None:
        if self.on_rows is not None:
            self.on_rows(_columns(list(map(self._take, rows["vehicle"]))) | rows)

    def finish(self) -> None:
        """Pass on the trips that the ledger has nothing of."""
        rest = [trip for trips in self._trips.values() for trip in trips]
        self._trips.clear()
        if rest and self.on_rows is not None:
            # One that never entered has used nothing. What a bicycle or a tram uses is not known.
            used = np.array([0.0 if np.isnan(trip.departed) else np.nan for trip in rest])
            self.on_rows(_columns(rest) | dict.fromkeys([*SUMS, *(f"time_{role}" for role in ROLES)], used))

    def _take(self, vehicle: str) -> TripRow:
        trip = self._trips[vehicle].pop(0)
        if not self._trips[vehicle]:
            del self._trips[vehicle]
        return trip


def _columns(trips: list[TripRow]) -> dict[str, Any]:
    columns = zip(TripRow._fields, zip(*trips, strict=True), strict=True)
    return {name: values if isinstance(values[0], str) else np.array(values) for name, values in columns}
