"""Runs one of our commands, and writes to a file the seconds that each part of its steps took.

python -m tools.benchmarks.parts FILE run ...
"""

import json
import pkgutil
import sys
from collections.abc import Callable
from functools import wraps
from time import perf_counter
from typing import Any

# What one part calls of another counts for that other.
PARTS = {
    "SUMO's own steps": ["worlds.sumo.world.SumoWorld.advance"],
    "SUMO's search for leaders": ["worlds.sumo.connection.link.SumoLink.leaders"],
    "other readings of many vehicles, and the speed commands": [
        f"worlds.sumo.connection.link.SumoLink.{name}" for name in ("numbers", "values", "points", "assign")
    ],
    "sensors, gaps, heads, laws and the guard": ["simulation.loop.Loop._drive"],
    "formation, arrivals and departures": ["simulation.loop.Loop.apply_events"],
    "metrics, energy and safety": [
        "measures.platoon_metrics.PlatoonMetrics.add",
        "measures.census.Census._count_step",
    ],
    "recording": ["runs.recording.Recording._record", "measures.census.Census._look"],
    "the rest of the steps": ["simulation.loop.Loop.step"],
}
seconds = dict.fromkeys(PARTS, 0.0)
_running: list[str] = []


def timed(part: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        _running.append(part)
        began = perf_counter()
        result = method(*arguments, **keywords)
        taken = perf_counter() - began
        seconds[_running.pop()] += taken
        if _running:
            seconds[_running[-1]] -= taken
        return result

    return call


def main() -> None:
    from platoon_traci.cli import app

    for part, methods in PARTS.items():
        for owner, _, name in (method.rpartition(".") for method in methods):
            kind = pkgutil.resolve_name(f"platoon_traci.{owner}")
            setattr(kind, name, timed(part, getattr(kind, name)))
    with open(sys.argv.pop(1), "w") as file:
        try:
            app.main()
        finally:
            print(json.dumps(seconds), file=file)


if __name__ == "__main__":
    main()
