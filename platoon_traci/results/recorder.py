"""Writes a result folder while the run goes on."""

import csv
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.results.folder import write_json
from platoon_traci.results.frame import Event, Frame
from platoon_traci.results.spreadsheet import as_cell
from platoon_traci.results.tables import TableWriter

# Space that is held back, so that the summary can still be written when the disk is full.
_RESERVE_BYTES = 65_536


def frame_columns(frame: Frame) -> dict[str, Any]:
    """A frame's rows of the trajectories, but for `acceleration`. A short column is null from there on."""
    columns: dict[str, Any] = {
        "time": frame.time,
        "vehicle": frame.vehicles,
        "position": frame.position,
        "speed": frame.speed,
        "length": frame.length,
    }
    scene, decision = frame.scene, frame.decision
    if scene is not None and decision is not None:
        of_members = {
            "index": scene.layout.index,
            "gap_error": decision.gap_error,
            "speed_difference": decision.speed_difference,
            "psi_p": decision.psi_p,
            "psi_v": decision.psi_v,
        }
        if decision.rho is not None:
            of_members["rho"] = decision.rho
        if (alone := np.isnan(frame.platoon)).any():
            of_members = {name: np.where(alone, np.nan, values) for name, values in of_members.items()}
        columns |= of_members | {"platoon": frame.platoon, "command": decision.command, "gap": scene.gap}
    return columns


class Recorder:
    def __init__(self, folder: Path, summary: dict[str, Any], *, with_traffic: bool) -> None:
        self.folder = folder
        write_json(folder / "summary.json", summary)
        self._reserve = folder / "reserve.unfinished"
        try:
            self._reserve.write_bytes(bytes(_RESERVE_BYTES))
        except OSError:
            self._reserve.unlink(missing_ok=True)
            raise
        self._events_file = (folder / "events.csv").open("w", newline="", encoding="utf-8")
        self._events = csv.writer(self._events_file)
        self._events.writerow(Event._fields)
        self._events_file.flush()
        names = ["trajectories", "traffic"] if with_traffic else ["trajectories"]
        self._tables = {name: TableWriter(folder, name) for name in names}

    def add_frame(self, frame: Frame, acceleration: Floats) -> None:
        if frame.vehicles:
            self._tables["trajectories"].append(
                len(frame.vehicles), frame_columns(frame) | {"acceleration": acceleration}
            )

    def add_traffic(self, columns: Mapping[str, Any]) -> None:
        self._tables["traffic"].append(len(columns["vehicle"]), columns)

    def add_events(self, events: Iterable[Event]) -> None:
        self._events.writerows(map(as_cell, event) for event in events)

    def save(self, summary: dict[str, Any]) -> None:
        """Put all that has been run on the disk, in case the process is killed."""
        for table in self._tables.values():
            table.flush()
        self._events_file.flush()
        write_json(self.folder / "summary.json", summary)

    def close(self, summary: dict[str, Any]) -> None:
        """Finish every file that can be finished. Raises the first OSError, if there was one."""
        failures = []
        for close in (*(table.close for table in self._tables.values()), self._events_file.close):
            try:
                close()
            except OSError as error:
                failures.append(error)
        self._reserve.unlink(missing_ok=True)
        if not failures:
            write_json(self.folder / "summary.json", summary)
            return
        # The tables end with the last stretch that fitted, which is before the summary's `end`.
        with suppress(OSError):
            write_json(self.folder / "summary.json", summary | {"complete": False, "error": str(failures[0])})
        raise failures[0]
