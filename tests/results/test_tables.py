import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

from platoon_traci.results.arrow_arrays import flag_array, number_array, text_array
from platoon_traci.results.tables import TableWriter, read_stretches


@pytest.mark.parametrize("texts", [[], [""], ["a", "", "flow.12"], ["Straße", "x", "车队🚚", ""]])
def test_texts_become_the_array_that_arrow_makes(texts):
    assert text_array(texts).equals(pa.array(texts, pa.string()))


@pytest.mark.parametrize("kind", [pa.float64(), pa.int64()])
@pytest.mark.parametrize("values", [[], [3, -1], [np.nan], [*range(9), np.nan, 4]])
def test_numbers_and_flags_become_the_arrays_that_arrow_makes(values, kind):
    values = np.array(values, float)
    assert number_array(values, kind).equals(pa.array(values, kind, from_pandas=True))
    assert flag_array(values > 2).equals(pa.array(values > 2))


def test_a_short_or_absent_column_is_null_though_an_earlier_stretch_had_it(tmp_path):
    table = TableWriter(tmp_path, "collisions")
    for time, columns in enumerate([{"x": np.ones(2)}, {"x": np.ones(2)}, {"x": np.ones(1)}, {}]):
        table.append(2, {"time": time, "vehicle": ["a", "b"], **columns})
        table.flush()
    table.close()
    written = pa.concat_tables(read_stretches(tmp_path, "collisions"))
    assert written["x"].to_pylist() == [1] * 5 + [None] * 3


def test_a_run_without_a_report_does_not_wait_for_pandas(tmp_path):
    program = (
        "import sys, platoon_traci;"
        "platoon_traci.simulate('sine', end=1, out='run', report=False);"
        "sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
