"""A table's stretches as NumPy arrays."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from platoon_traci.errors import InputError
from platoon_traci.results.stored_run import StoredRun

Columns = dict[str, np.ndarray]
Codes = dict[str, int]


def read_columns(result: StoredRun, table: str, names: str, **codes: Codes) -> Iterator[Columns]:
    """Columns of numbers come as floats, with NaN for null. A stretch holds whole time steps.

    A column of text is asked for by a keyword. It comes as numbers from that dict, which learns new texts.
    """
    try:
        for stretch in result.stretches(table, [*names.split(), *codes]):
            if stretch.num_rows:
                numbers = {name: _floats(stretch, name) for name in names.split()}
                yield numbers | {name: _coded(stretch[name].combine_chunks(), codes[name]) for name in codes}
    except (OSError, KeyError, pa.ArrowInvalid) as error:
        raise InputError(f"{table}.parquet is damaged, in {result.path}: {error}") from None


def selected(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _floats(stretch: pa.Table, name: str) -> np.ndarray:
    if name not in stretch.column_names:
        return np.full(stretch.num_rows, np.nan)
    return stretch[name].cast(pa.float64()).to_numpy()


def _coded(array: pa.Array, codes: Codes) -> np.ndarray:
    encoded = array.dictionary_encode(null_encoding="encode")
    known = [codes.setdefault(text or "", len(codes)) for text in encoded.dictionary.to_pylist()]
    return np.array(known)[encoded.indices.to_numpy()]
