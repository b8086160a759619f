"""Result folders whose every row a test chooses, so that the right figure is known."""

import csv
import json
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from platoon_traci import load
from platoon_traci.fleet.log import Event
from platoon_traci.results.spreadsheet import as_cell

TYPES = dict.fromkeys(("vehicle", "type", "edge", "lane"), pa.string())
TYPES |= dict.fromkeys(("platoon", "index"), pa.int64())
TYPES |= dict.fromkeys(("equipped", "rescued", "coupled"), pa.bool_())


def write_folder(folder, *, steps=(), samples=(), events=(), metrics=None, flush_every=7, **facts):
    """`steps` are columns of trajectories and `samples` of traffic, each for one time."""
    summary = {
        "format_version": 1,
        "complete": True,
        "kind": "run",
        "name": "made up",
        "controller": {"name": "vp", "parameters": {"kp": 1.0}},
        "command": "platoon-traci run made-up.sumocfg",
        "settings": {},
        "seed": 1,
        "step_length": 1.0,
        "begin": 0.0,
        "end": 100.0,
        "metrics": {"collisions": 0, "first_collision": None} | (metrics or {}),
    } | facts
    folder.mkdir()
    (folder / "summary.json").write_text(json.dumps(summary))
    with (folder / "events.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([Event._fields, *(map(as_cell, event) for event in events)])
    for name, rows in (("trajectories", iter(steps)), ("traffic", iter(samples))):
        writer = None
        while stretch := list(islice(rows, flush_every)):
            rows_of_stretch = table(stretch)
            writer = writer or pq.ParquetWriter(folder / f"{name}.parquet", rows_of_stretch.schema)
            writer.write_table(rows_of_stretch)
        if writer:
            writer.close()
    return load(folder)


def table(steps):
    """One number fills its column of a step. NaN is null, and so is the rest of an array that is short."""
    ends = np.cumsum([len(columns["vehicle"]) for columns in steps])
    arrays = {}
    for name in steps[0]:
        kind = TYPES.get(name, pa.float64())
        values = np.full(ends[-1], np.nan, object if kind == pa.string() else float)
        for columns, end in zip(steps, ends, strict=True):
            own, given = values[end - len(columns["vehicle"]) : end], columns[name]
            own[: None if np.isscalar(given) else len(given)] = given
        arrays[name] = pa.array(values, from_pandas=True).cast(kind)
    return pa.table(arrays)


def step(time, platoons, alone=0, **columns):
    """`platoons` gives the size of each by its number."""
    numbers = [number for number, size in platoons.items() for _ in range(size)]
    index = np.array([place for size in platoons.values() for place in range(size)], float)
    return {
        "time": time,
        "vehicle": [f"v{number}" for number in range(len(numbers) + alone)],
        "platoon": np.array(numbers, float),
        "index": index,
        "gap": np.where(index > 0, 15.0, np.nan),
        "length": 5.0,
        "speed": 20.0,
        "position": 20.0 * time,
        **dict.fromkeys(("command", "acceleration", "gap_error", "speed_difference"), 0.0),
    } | columns


def sample(time, drivers, **lanes):
    """A driver is (name, equipped, speed, departure, route), and a route is a list of (edge, length)."""
    rows = []
    for name, equipped, speed, departure, route in drivers:
        distance = speed * (time - departure)
        ends = np.cumsum([length for _, length in route])
        if 0 <= distance < ends[-1]:
            edge, length = route[number := np.searchsorted(ends, distance, side="right")]
            rows.append((name, edge, equipped, distance - ends[number] + length, distance, speed))
    names, edges, *numbers = zip(*rows, strict=True)
    columns = dict(
        zip(("equipped", "lane_position", "distance", "speed"), np.array(numbers, float), strict=True)
    )
    texts = {
        "vehicle": names,
        "type": names,
        "edge": edges,
        "lane": [f"{edge}_{lanes.get(name, 0)}" for name, edge in zip(names, edges, strict=True)],
    }
    return {"time": time, "x": columns["distance"], "y": 100 * columns["equipped"], **columns, **texts}
