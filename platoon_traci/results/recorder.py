"""Keeps a run's rows and events while it goes on: in a result folder, or in memory."""

import csv
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, any_of
from platoon_traci.fleet.log import Event
from platoon_traci.results.folder import write_json
from platoon_traci.results.frame import Frame
from platoon_traci.results.spreadsheet import as_cell
from platoon_traci.results.tables import MemoryTable, TableWriter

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
        "equipped": frame.equipped,
        "gap_ahead": frame.gap_ahead,
    }
    if (driven := frame.driven) is None:
        return columns
    of_members = {
        "platoon": driven.lineup.platoon,
        "index": driven.lineup.layout.index,
        "speed_difference": driven.speed_difference,
    }
    of_laws = {"gap_error": driven.gap_error, "psi_p": driven.psi_p, "psi_v": driven.psi_v}
    of_laws["extra_gap"] = (
        np.zeros(driven.lineup.layout.count) if driven.extra_gap is None else driven.extra_gap
    )
    if driven.rho is not None:
        of_laws["rho"] = driven.rho
    if driven.humans is not None:
        of_laws = {name: np.where(driven.humans, np.nan, values) for name, values in of_laws.items()}
    of_members |= of_laws
    if any_of(alone := driven.lineup.platoon < 0):
        of_members = {name: np.where(alone, np.nan, values) for name, values in of_members.items()}
    columns |= of_members | {"gap": driven.gap, "coupled": driven.coupled}
    if driven.traffic is not None:
        columns |= zip(("traffic_speed", "traffic_spread", "traffic_density"), driven.traffic, strict=True)
    if driven.response is not None:
        columns["command"] = driven.command
        if driven.response.slope is not None:
            columns["slope"] = 100 * np.tan(driven.response.slope)
        if driven.response.rescued is not None:
            columns["rescued"] = driven.response.rescued
    return columns


class MemoryRecorder:
    def __init__(self, names: Iterable[str]) -> None:
        self.tables = {name: MemoryTable(name) for name in names}
        self.events: list[Event] = []

    def add_frame(self, frame: Frame, acceleration: Floats) -> None:
        if frame.vehicles:
            columns = frame_columns(frame) | {"acceleration": acceleration}
            self.tables["trajectories"].append(len(frame.vehicles), columns)

    def add_rows(self, table: str, columns: Mapping[str, Any]) -> None:
        """The first column that is a list or an array says how many."""
        rows = next(len(values) for values in columns.values() if not isinstance(values, float | int))
        self.tables[table].append(rows, columns)

    def add_events(self, events: Iterable[Event]) -> None:
        self.events += events

    def save(self, summary: dict[str, Any]) -> None:
        pass

    def close(self, summary: dict[str, Any]) -> None:
        for table in self.tables.values():
            table.close()


class Recorder(MemoryRecorder):
    def __init__(self, folder: Path, summary: dict[str, Any], names: Iterable[str]) -> None:
        super().__init__(())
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
        self.tables = {name: TableWriter(folder, name) for name in names}

    def add_events(self, events: Iterable[Event]) -> None:
        self._events.writerows(map(as_cell, event) for event in events)

    def save(self, summary: dict[str, Any]) -> None:
        """Put all that has been run on the disk, in case the process is killed."""
        for table in self.tables.values():
            table.flush()
        self._events_file.flush()
        write_json(self.folder / "summary.json", summary)

    def close(self, summary: dict[str, Any]) -> None:
        """Finish every file that can be finished. Raises the first OSError, if there was one."""
        failures = []
        for close in (*(table.close for table in self.tables.values()), self._events_file.close):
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
