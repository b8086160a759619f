"""Pairs each sample of a vehicle with its sample before, across stretches."""

import numpy as np

from platoon_traci.reports.digest.columns import Columns, selected


class Trails:
    def __init__(self) -> None:
        self._last: Columns = {}  # by the vehicle's code

    def paired(self, rows: Columns) -> tuple[Columns, Columns]:
        """The rows before (NaN for a vehicle's first) and the rows themselves, vehicle by vehicle."""
        rows = selected(rows, np.argsort(rows["vehicle"], kind="stable"))
        vehicle = rows["vehicle"]
        firsts, lasts = np.diff(vehicle, prepend=-1) != 0, np.diff(vehicle, append=-1) != 0
        before = {}
        for name, values in rows.items():
            last = self._last.get(name, np.empty(0))
            missing = max(vehicle.max(initial=-1) + 1 - len(last), 0)
            last = self._last[name] = np.append(last, np.full(missing, np.nan))
            before[name] = np.roll(values.astype(float), 1)
            before[name][firsts] = last[vehicle[firsts]]
            last[vehicle[lasts]] = values[lasts]
        return before, rows
