"""Result folders whose every row a test chooses, so that the right figure is known."""

import numpy as np

from platoon_traci import load
from platoon_traci.results.recorder import Recorder
from platoon_traci.results.tables import TableWriter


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
    recorder = Recorder(folder, summary, with_traffic=True)
    recorder.add_events(events)
    recorder.close(summary)
    for name, rows in (("trajectories", steps), ("traffic", samples)):
        table = TableWriter(folder, name)
        for number, columns in enumerate(rows, 1):
            table.append(len(columns["vehicle"]), columns)
            if number % flush_every == 0:
                table.flush()
        table.close()
    return load(folder)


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
        **dict.fromkeys(("command", "acceleration", "gap_error", "speed_difference"), 0.0),
    } | columns


def sample(time, drivers):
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
    texts = {"vehicle": names, "type": names, "edge": edges, "lane": edges}
    return {"time": time, "x": columns["distance"], "y": 100 * columns["equipped"], **columns, **texts}
