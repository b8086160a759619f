"""The tables that have a row only when something changes: each vehicle's mode, and each signal's state."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.reports.digest.columns import Codes, read_columns
from platoon_traci.results.stored_run import StoredRun


class Changes(NamedTuple):
    """Rows come owner by owner, each in time order."""

    owner: Ints
    time: Floats
    state: Ints  # an index into `states`
    states: list[list[str]]  # each has a text for each of the columns that were read


def read_changes(result: StoredRun, table: str, owner: str, owners: Codes, *columns: str) -> Changes:
    """Only the rows of those `owners`. A folder without the table has none."""
    known, texts = dict(owners), Codes()
    parts = list(read_columns(result, table, "time", **{owner: known}, **dict.fromkeys(columns, texts)))
    if not parts:
        return Changes(np.empty(0, int), np.empty(0), np.empty(0, int), [])
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.argsort(rows[owner], kind="stable")[: np.count_nonzero(rows[owner] < len(owners))]
    shape = [len(texts)] * len(columns)
    combined = np.ravel_multi_index([rows[name][order] for name in columns], shape)
    distinct, state = np.unique(combined, return_inverse=True)
    states = np.array(list(texts))[np.column_stack(np.unravel_index(distinct, shape))]
    return Changes(rows[owner][order], rows["time"][order], state, states.tolist())
