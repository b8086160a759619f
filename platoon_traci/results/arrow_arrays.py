"""Arrow arrays, made from their buffers, since `pyarrow.array` spends long on importing pandas."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from platoon_traci.arrays import Flags, Floats, any_of


def flag_array(flags: Flags) -> pa.Array:
    return pa.Array.from_buffers(pa.bool_(), len(flags), [None, _bits(flags)])


def number_array(values: Floats, kind: pa.DataType) -> pa.Array:
    """`kind` is float64 or int64, and NaN becomes null. Floats are not copied."""
    missing = np.isnan(values)
    numbers = values if kind == pa.float64() else np.where(missing, 0, values).astype(np.int64)
    validity = _bits(~missing) if any_of(missing) else None
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(numbers)])


def text_array(texts: Sequence[str]) -> pa.Array:
    joined = "".join(texts)
    sizes = map(len, texts if joined.isascii() else map(str.encode, texts))
    offsets = np.zeros(len(texts) + 1, np.int32)
    offsets[1:] = np.fromiter(sizes, np.int32, len(texts)).cumsum()
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def _bits(flags: Flags) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
