"""How hard each vehicle of a `simulate` string accelerated, and how slow and fast it got."""

import numpy as np

from platoon_traci.reports.digest.columns import read_columns
from platoon_traci.results.stored_run import StoredRun


class String:
    """Arrays from the head to the tail, over the recorded rows after the warm-up. Cut-ins are left out."""

    def __init__(self, result: StoredRun) -> None:
        summary = result.summary
        count = summary["settings"]["vehicles"]
        counts_from = summary["begin"] + (summary["settings"].get("warm_up") or 0) - 1e-9
        self.equipped = np.zeros(count, bool)
        self.least_speed, self.greatest_speed = np.full((2, count), np.nan)
        steps, speeds, squares = np.zeros((3, count))
        for rows in read_columns(result, "trajectories", "time speed acceleration equipped", vehicle={}):
            kept = (
                (rows["time"] >= counts_from) & (rows["vehicle"] < count) & np.isfinite(rows["acceleration"])
            )
            vehicle, speed = rows["vehicle"][kept], rows["speed"][kept]
            self.equipped[vehicle[rows["equipped"][kept] != 0]] = True
            steps += np.bincount(vehicle, minlength=count)
            speeds += np.bincount(vehicle, speed, count)
            squares += np.bincount(vehicle, np.square(rows["acceleration"][kept]), count)
            np.fmin.at(self.least_speed, vehicle, speed)
            np.fmax.at(self.greatest_speed, vehicle, speed)
        steps[steps == 0] = np.nan
        self.mean_speed, self.rms_acceleration = speeds / steps, np.sqrt(squares / steps)

    @property
    def is_mixed(self) -> bool:
        return bool(self.equipped[1:].any() and not self.equipped[1:].all())
