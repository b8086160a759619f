"""What passed the cross-sections of `--measure`, after the warm-up."""

from typing import Any

import numpy as np

from platoon_traci.results.catalogue import PAIRS
from platoon_traci.results.stored_run import StoredRun

HEADWAYS = np.linspace(0, 5, 51) + 0.05  # the bins' edges, which no whole number of steps lies on


class Sections:
    def __init__(self, result: StoredRun) -> None:
        begin = result.summary["begin"] + (result.summary["settings"].get("warm_up") or 0) - 1e-9
        self.intervals: dict[tuple[str, str], list[dict[str, Any]]] = {}  # by place and lane
        for stretch in result.stretches("flows"):
            for row in stretch.to_pylist():
                if row["time"] >= begin:
                    self.intervals.setdefault((row["place"], row["lane"]), []).append(row)
        self.place = next(iter(result.summary["settings"].get("measure") or ()), None)
        # Of the first place. The counts include the headways that are beyond the bins.
        self.headways = {kind: np.zeros(len(HEADWAYS) - 1, int) for kind in PAIRS}
        self.counts = dict.fromkeys(PAIRS, 0)
        for stretch in result.stretches("passages", ["place", "time", "headway", "pair"]):
            place, time, headway, pair = (np.array(column.to_pylist()) for column in stretch.columns)
            for kind in PAIRS:
                own = headway[(place == self.place) & (time >= begin) & (pair == kind)].astype(float)
                self.headways[kind] += np.histogram(own, HEADWAYS)[0]
                self.counts[kind] += len(own)
