"""Reads a result folder."""

import csv
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.errors import InputError
from platoon_traci.results.folder import FORMAT_VERSION, read_versioned
from platoon_traci.results.frame import Event
from platoon_traci.results.spreadsheet import from_cell

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from matplotlib.figure import Figure

    from platoon_traci.results.recorder import MemoryRecorder


class Result:
    """A run's results. `summary` is a dict, and the tables are read when first used.

    `path` is its folder, or None for a run with `out=False`.
    """

    def __init__(
        self, path: Path | None, summary: dict[str, Any], kept: "MemoryRecorder | None" = None
    ) -> None:
        self.path: Any = path
        self.summary = summary
        self._kept = kept

    def __repr__(self) -> str:
        where = "in memory" if self.path is None else repr(str(self.path))
        return f"<Result {where}{'' if self.summary['complete'] else ', incomplete'}>"

    @cached_property
    def trajectories(self) -> "pd.DataFrame":
        """A row for each equipped vehicle and recorded step."""
        return self._table("trajectories")

    @cached_property
    def traffic(self) -> "pd.DataFrame":
        """Samples of every vehicle, human or not. Empty for `simulate`."""
        return self._table("traffic")

    @cached_property
    def vehicles(self) -> "pd.DataFrame":
        """A row for each vehicle, human or not: its distance, energy, fuel and time in each role."""
        return self._table("vehicles")

    @cached_property
    def flows(self) -> "pd.DataFrame":
        """Flow, speed and density for each lane and interval at each `--measure`."""
        return self._table("flows")

    @cached_property
    def passages(self) -> "pd.DataFrame":
        """A row for each vehicle that passed a `--measure`, with its speed and headway."""
        return self._table("passages")

    @cached_property
    def events(self) -> "pd.DataFrame":
        """Joins, splits, collisions and the like, each with its reason."""
        import pandas as pd

        events = pd.DataFrame(list(self.event_rows()), columns=list(Event._fields))
        return events.astype(dict.fromkeys(Event._fields, str) | {"time": float, "platoon": "Int64"})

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

    def plot(self, name: str, **options: Any) -> "Figure":
        """One of the report's figures, such as "time-space", to restyle or save. A wrong name lists them."""
        from platoon_traci.reports.figures.plotting import plot

        return plot(self, name, **options)

    def _repr_html_(self) -> str:
        from platoon_traci.reports.pages.notebook import summary_html

        return summary_html(self)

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


def load(path: str | Path) -> Result:
    """Open a result folder, finished or not."""
    folder = Path(path).expanduser().absolute()
    return Result(folder, read_versioned(folder / "summary.json", "result", FORMAT_VERSION))
