"""Parquet tables that are written in the background, and survive a kill or a full disk.

A Parquet file is unreadable until it is closed. So each stretch also goes to a journal, an Arrow
stream that can be read up to wherever it breaks off, and that is deleted after a clean close.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from platoon_traci.arrays import Floats, filled
from platoon_traci.results.arrow_arrays import flag_array, number_array, text_array

_ROWS_IN_A_STRETCH = 131_072
_ROWS_IN_A_JOURNAL_ENTRY = 8_192  # a full disk loses only the entry that does not fit


def _schema(columns: str, **others: str) -> pa.Schema:
    return pa.schema({name: pa.type_for_alias(others.get(name, "double")) for name in columns.split()})


SCHEMAS = {
    "trajectories": _schema(
        "time vehicle platoon index position speed command acceleration gap gap_error speed_difference "
        "psi_p psi_v rho length extra_gap rescued coupled equipped gap_ahead traffic_speed traffic_spread "
        "traffic_density slope",
        vehicle="string",
        platoon="int64",
        index="int64",
        rescued="bool",
        coupled="bool",
        equipped="bool",
    ),
    "traffic": _schema(
        "time vehicle type equipped edge lane lane_position x y speed distance length angle",
        vehicle="string",
        type="string",
        equipped="bool",
        edge="string",
        lane="string",
    ),
    "modes": _schema("time vehicle mode held_by", vehicle="string", mode="string", held_by="string"),
    "signals": _schema("time signal state", signal="string", state="string"),
    "collisions": _schema("time vehicle x y angle speed", vehicle="string"),
    "vehicles": _schema(
        "vehicle type equipped mass lag distance energy fuel fuel_without_slipstream "
        "time_human time_alone time_head time_middle time_tail "
        "departed origin destination delay stops waiting_time",
        vehicle="string",
        type="string",
        equipped="bool",
        origin="string",
        destination="string",
        stops="int64",
    ),
    "journeys": _schema(
        "origin destination vehicles delay stops waiting_time",
        origin="string",
        destination="string",
        vehicles="int64",
    ),
    "delays": _schema("x y time_lost wait_to_enter"),
    "merges": _schema("merge lane yields start", merge="string", lane="string", yields="bool"),
    "flows": _schema(
        "place time lane flow speed density headway count duration",
        place="string",
        lane="string",
        count="int64",
    ),
    "passages": _schema(
        "place time lane vehicle speed headway pair",
        place="string",
        lane="string",
        vehicle="string",
        pair="string",
    ),
}


class Stretch:
    """Rows as they are gathered: numbers in an array for each column, and text in the lists it came in."""

    def __init__(self, schema: pa.Schema) -> None:
        self._schema, self._capacity, self.rows = schema, 0, 0
        self._words: dict[str, list[Sequence[str]]] = {
            field.name: [] for field in schema if field.type == pa.string()
        }
        self._numbers: dict[str, Floats] = {}  # NaN until written. A column that no row has is never made

    def clear(self) -> None:
        for column in self._numbers.values():
            column[: self.rows] = np.nan
        self._words, self.rows = {name: [] for name in self._words}, 0

    def has_room(self, rows: int) -> bool:
        return not self.rows or self.rows + rows <= _ROWS_IN_A_STRETCH

    def append(self, rows: int, columns: Mapping[str, Any]) -> None:
        start = self.rows
        if start + rows > self._capacity:
            self._grow(start + rows)
        for name, values in columns.items():
            if name in self._words:
                self._words[name].append(values)
                continue
            if (column := self._numbers.get(name)) is None:
                column = self._numbers[name] = filled(self._capacity, np.nan)
            column[start : start + (len(values) if isinstance(values, np.ndarray) else rows)] = values
        self.rows += rows

    def times(self) -> np.ndarray:
        """In a table with no time, each row stands for itself."""
        return self._numbers["time"][: self.rows] if "time" in self._numbers else np.arange(self.rows)

    def batch(self) -> pa.RecordBatch:
        """It shares this stretch's memory."""
        return pa.RecordBatch.from_arrays(list(map(self._column, self._schema)), schema=self._schema)

    def _grow(self, needed: int) -> None:
        """It grows as it fills, since clearing a whole stretch's memory takes as long as a short run."""
        self._capacity = max(needed, min(4 * needed, _ROWS_IN_A_STRETCH))
        for name, column in self._numbers.items():
            self._numbers[name] = filled(self._capacity, np.nan)
            self._numbers[name][: self.rows] = column[: self.rows]

    def _column(self, field: pa.Field) -> pa.Array:
        if parts := self._words.get(field.name):
            return _text_column(parts)
        values = self._numbers[field.name][: self.rows] if field.name in self._numbers else None
        if field.type == pa.bool_():  # which is never null, or pandas would make objects of it
            return flag_array(np.zeros(self.rows, bool) if values is None else values == 1)
        return pa.nulls(self.rows, field.type) if values is None else number_array(values, field.type)


class MemoryTable:
    """NaN is stored as null, and so is the rest of a column that is short or absent."""

    def __init__(self, name: str) -> None:
        self._schema = SCHEMAS[name]
        self._stretch = Stretch(self._schema)
        self.stretches: list[pa.Table] = []

    def append(self, rows: int, columns: Mapping[str, Any]) -> None:
        if not self._stretch.has_room(rows):
            self.flush()
        self._stretch.append(rows, columns)

    def flush(self) -> None:
        if self._stretch.rows:
            self.stretches.append(pa.Table.from_batches([self._stretch.batch()]))
            self._stretch = Stretch(self._schema)

    def close(self) -> None:
        self.flush()


class TableWriter(MemoryTable):
    def __init__(self, folder: Path, name: str) -> None:
        super().__init__(name)
        self._path, self._journal_path = folder / f"{name}.parquet", folder / f"{name}.journal"
        self._unfinished = folder / f"{name}.unfinished"
        # Arrow's own files need no interpreter lock, so writing does not hold up the run. Only as bytes
        # does it take every path.
        self._journal_file = pa.OSFile(os.fsencode(self._journal_path), "wb")
        self._file = pa.OSFile(os.fsencode(self._unfinished), "wb")
        self._journal = pa.ipc.new_stream(self._journal_file, self._schema)
        repeating = [field.name for field in self._schema if field.type not in (pa.float64(), pa.bool_())]
        self._parquet = pq.ParquetWriter(
            self._file, self._schema, use_dictionary=["time", *repeating], write_statistics=["time"]
        )
        self._worker = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._spare = Stretch(self._schema)

    def flush(self) -> None:
        """Hand the rows so far to the background. Raises what the last write raised."""
        if self._writing is not None:
            self._writing.result()
        if self._stretch.rows:
            # Two buffers take turns, since fresh memory is slow to touch.
            full, self._stretch, self._spare = self._stretch, self._spare, self._stretch
            self._stretch.clear()
            entries = _journal_entries(batch := full.batch(), full.times())
            try:
                self._writing = self._worker.submit(self._write, batch, entries)
            except RuntimeError:  # Python is exiting, and starts no more threads
                self._write(batch, entries)

    def close(self) -> None:
        try:
            self.flush()
            self.flush()  # waits for the write that the first one began
            self._parquet.close()
            self._file.close()
            self._unfinished.replace(self._path)
        finally:
            self._worker.shutdown()
            for stream in (self._parquet, self._file, self._journal, self._journal_file):
                with suppress(OSError, ValueError):
                    stream.close()
            self._parquet.is_open = False  # or it would try again when it is collected
            self._unfinished.unlink(missing_ok=True)
        self._journal_path.unlink()

    def _write(self, batch: pa.RecordBatch, entries: pa.Table) -> None:
        """Each call makes the background wait for the interpreter lock, so all else is done before."""
        self._journal.write_table(entries)
        self._parquet.write_batch(batch)


def _journal_entries(batch: pa.RecordBatch, times: np.ndarray) -> pa.Table:
    """Each holds whole steps."""
    starts = sorted(set(np.searchsorted(times, times[::_ROWS_IN_A_JOURNAL_ENTRY]).tolist()))
    return pa.Table.from_batches([batch[start:end] for start, end in pairwise([*starts, len(times)])])


def _text_column(parts: list[Sequence[str]]) -> pa.Array:
    distinct = {id(part): part for part in parts}  # the same list of vehicles serves many steps
    arrays = {key: text_array(part) for key, part in distinct.items()}
    return pa.concat_arrays([arrays[id(part)] for part in parts])


def read_stretches(folder: Path, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """A table piece by piece, in time order, from its Parquet file or else from its journal."""
    path, journal = folder / f"{name}.parquet", folder / f"{name}.journal"
    if path.exists():
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file)
            for group in range(parquet.num_row_groups):
                yield parquet.read_row_group(group, columns=columns, use_threads=False)
    elif journal.exists():
        # The stream ends in an error where the run was cut off.
        with journal.open("rb") as file, suppress(OSError, pa.ArrowInvalid):
            for batch in pa.ipc.open_stream(file):
                held = batch.schema.names  # as with Parquet, a column that an older format lacks is left out
                yield pa.Table.from_batches([batch]).select([n for n in columns or held if n in held])
