"""Each vehicle's distance, energy and time in each role, and their sums by role."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.measures.platoon_metrics import ratio
from platoon_traci.results.catalogue import ROLES
from platoon_traci.vehicles.road_load import Body

HUMAN, ALONE, HEAD, MIDDLE, TAIL = range(len(ROLES))
SUMS = ("distance", "energy", "fuel", "fuel_without_slipstream")
_ROWS_AT_ONCE = 1024


def roles_of(fleet: Fleet) -> Ints:
    """Each slot's index in `ROLES`."""
    layout, roles = fleet.lineup.layout, np.full(fleet.table.capacity, ALONE)
    size = layout.sizes[layout.row]
    in_platoon = np.where(layout.follows, np.where(layout.index == size - 1, TAIL, MIDDLE), HEAD)
    roles[fleet.lineup.slots] = np.where(size > 1, in_platoon, ALONE)
    return np.where(fleet.facts.equipped, roles, HUMAN)


def per_km(sums: Floats) -> dict[str, float | None]:
    distance, energy, fuel, without = sums.tolist()
    return {
        "energy_per_km": ratio(1000 * energy, distance),
        "tractive_fuel_per_km": ratio(1000 * fuel, distance),
        "slipstream_saving": ratio(without - fuel, without),
    }


class Ledger:
    """A vehicle has an account from `open_account` until `close`, after which its number may be another's."""

    def __init__(self) -> None:
        self.on_rows: Callable[[dict[str, Any]], None] | None = None  # of vehicles.parquet
        self._bodies = np.empty((len(Body._fields), 0))
        self._sums = np.empty((len(SUMS), 0))
        self._seconds = np.empty((len(ROLES), 0))
        self._holders: dict[int, tuple[str, str, bool, float]] = {}
        self._free: list[int] = []
        self._closed: list[int] = []
        self._by_role = np.zeros((len(SUMS), len(ROLES)))

    def open_account(self) -> int:
        if not self._free:
            count = self._sums.shape[1]
            more = (0, 0), (0, max(count, 64))
            self._bodies, self._sums, self._seconds = (
                np.pad(table, more) for table in (self._bodies, self._sums, self._seconds)
            )
            self._free = list(range(self._sums.shape[1] - 1, count - 1, -1))
        return self._free.pop()

    def describe(
        self, account: int, vehicle: str, kind: str, equipped: bool, body: Body, dynamics: Mapping[str, float]
    ) -> None:
        """`dynamics` are its parameters. A mass among them counts for a human driver's vehicle too."""
        self._holders[account] = vehicle, kind, equipped, dynamics["lag"] if equipped else np.nan
        self._bodies[:, account] = body._replace(mass=dynamics["mass"]) if "mass" in dynamics else body

    def bodies(self, accounts: Ints | None = None) -> Any:
        """A `Body` of arrays, over those accounts or over all."""
        return Body(*(self._bodies if accounts is None else self._bodies.take(accounts, axis=1)))

    def add(self, accounts: Ints, roles: Ints, seconds: Floats, distance: Floats, energy: Floats) -> Floats:
        """`energy` has a row with the slipstream and one without. Gives what was added, for `per_km`."""
        sums = np.vstack([distance, energy[0], self.bodies(accounts).fuel(energy, seconds)])
        self._sums[:, accounts] += sums
        self._seconds[roles, accounts] += seconds
        self._by_role += sums @ (roles[:, None] == np.arange(len(ROLES)))
        return sums

    def close(self, accounts: list[int]) -> None:
        self._closed += accounts
        if len(self._closed) >= _ROWS_AT_ONCE:
            self.pass_rows_on()

    def pass_rows_on(self) -> None:
        """Give `on_rows` a row for each closed account that has any counted time."""
        closed, self._closed = self._closed, []
        counted = [account for account in closed if self._seconds[:, account].any()]
        if counted and self.on_rows is not None:
            vehicles, kinds, equipped, lags = zip(*map(self._holders.__getitem__, counted), strict=True)
            rows = {"vehicle": vehicles, "type": kinds, "equipped": np.array(equipped), "lag": np.array(lags)}
            rows["mass"] = self.bodies(np.array(counted)).mass
            rows |= zip(SUMS, self._sums[:, counted], strict=True)
            rows |= zip((f"time_{role}" for role in ROLES), self._seconds[:, counted], strict=True)
            self.on_rows(rows)
        self._sums[:, closed] = self._seconds[:, closed] = 0.0
        self._free += closed

    def totals(self, roles: slice) -> dict[str, float | None]:
        return per_km(self._by_role[:, roles].sum(axis=1))

    def savings(self) -> dict[str, float | None]:
        return {
            role: self.totals(slice(number, number + 1))["slipstream_saving"]
            for number, role in enumerate(ROLES)
        }
