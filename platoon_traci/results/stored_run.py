"""Reads what a run kept, from its result folder or from memory."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.errors import InputError
from platoon_traci.fleet.log import Event
from platoon_traci.results.spreadsheet import from_cell

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from platoon_traci.results.recorder import MemoryRecorder


class StoredRun:
    """A run's summary, tables and events. Its `path` is None if `kept` holds them in memory."""

    def __init__(
        self, path: Path | None, summary: dict[str, Any], kept: "MemoryRecorder | None" = None
    ) -> None:
        self.path: Any = path
        self.summary = summary
        self._kept = kept

    def event_rows(self) -> Iterator[Event]:
        """The events one by one, without pandas."""
        if self._kept is not None:
            yield from (event._replace(reason=str(event.reason)) for event in self._kept.events)
            return
        path = self.path / "events.csv"
        try:
            with path.open(newline="", encoding="utf-8", errors="replace") as file:
                rows = csv.reader(line for line in file if line.endswith(("\n", "\r")))  # a kill cuts one
                next(rows, None)
                for time, kind, vehicle, platoon, reason in (map(from_cell, row) for row in rows if row):
                    yield Event(float(time), kind, vehicle, int(platoon) if platoon else None, reason)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, csv.Error) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    def stretches(self, name: str, columns: Sequence[str] | None = None) -> "Iterator[pa.Table]":
        """A table piece by piece, in time order, for one that is too large to hold at once."""
        from platoon_traci.results.tables import read_stretches

        if self._kept is not None:
            kept = self._kept.tables[name].stretches if name in self._kept.tables else []
            return (stretch.select(columns or stretch.schema.names) for stretch in kept)
        return read_stretches(self.path, name, columns)

    def _table(self, name: str) -> "pd.DataFrame":
        import pyarrow as pa

        from platoon_traci.results.tables import SCHEMAS

        try:
            stretches = list(self.stretches(name))
        except (OSError, pa.ArrowInvalid) as error:
            raise InputError(f"{self.path / name}.parquet is damaged: {error}") from None
        table = pa.concat_tables(stretches or [SCHEMAS[name].empty_table()])
        for field in SCHEMAS[name]:  # those that an older format lacks
            if field.name not in table.schema.names:
                table = table.append_column(field, pa.nulls(len(table), field.type))
        return table.to_pandas()
