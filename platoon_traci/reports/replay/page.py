"""The replay as a piece of HTML that needs nothing from outside."""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci import palette
from platoon_traci.reports.replay import camera, curves, motion, road
from platoon_traci.reports.replay.changes import Changes, read_changes
from platoon_traci.reports.replay.marks import RING_SECONDS, read_marks
from platoon_traci.reports.replay.samples import Samples
from platoon_traci.results.stored_run import StoredRun

MOST_BYTES = 11_000_000
MOST_PLACES, MOST_ROWS, MOST_MARKS = 1_000_000, 800_000, 20_000
_PLAYER = Path(__file__).parent / "player"
_SCRIPTS = "data", "scene", "view", "camera", "charts", "vehicle", "events", "player", "controls"
# Each column is stored as whole numbers, with so many to the unit.
_PLACES = {"frame": 1, "x": 100, "y": 100, "heading": 100, "speed": 100}
_TRAJECTORIES = {"frame": 1, "platoon": 1, "index": 1, "size": 1, "speed": 100}
_TRAJECTORIES |= {"gap": 1000, "gap_error": 1000, "psi_p": 1000, "psi_v": 1000, "rho": 1000}
_NULL = -(2**31)


def replay_html(result: StoredRun) -> str:
    """Empty if no vehicle was recorded. A page's content policy must allow `script_hash()`."""
    for share in (1, 2, 4, 8):  # erratic motion packs worse, and is thinned further
        moving = motion.read_motion(result, MOST_PLACES // share, MOST_ROWS // share)
        if moving is None:
            return ""
        packer = _Packer()
        # Users' text is all inside the packed data, and the script shows it only as text.
        data = packer.finish(_content(result, moving, packer))
        if len(data) <= MOST_BYTES:
            break
    return (
        f'<div class="replay" tabindex="-1" data-replay="{data}">\n<style>\n{_read("player.css")}</style>\n'
        f"{_read('player.html')}<script>{_script()}</script>\n</div>"
    )


def script_hash() -> str:
    """The source for `script-src` that allows the replay's script, and no other."""
    return f"'sha256-{b64encode(sha256(_script().encode()).digest()).decode()}'"


class _Packer:
    """Gathers columns of numbers, which pack far better than JSON. data.js undoes this."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def column(self, values: np.ndarray, per_unit: int) -> dict[str, int]:
        scaled = np.rint(values * per_unit).clip(_NULL + 1, -_NULL - 1)
        whole = np.where(np.isnan(scaled), _NULL, scaled).astype(np.int32)
        changes = np.diff(whole, prepend=np.int32(0))
        # The sign goes to the lowest bit, and like bytes go together: most high ones are then zero.
        folded = ((changes << 1) ^ (changes >> 31)).astype("<i4")
        place = {"offset": len(self._bytes), "count": len(values), "perUnit": per_unit}
        self._bytes += folded.view(np.uint8).reshape(-1, 4).T.tobytes()
        return place

    def samples(self, samples: Samples, columns: dict[str, int], vehicles: int) -> dict[str, Any]:
        order = samples.by_vehicle()
        return {
            "times": samples.times.round(6).tolist(),
            "interval": samples.interval,
            "starts": np.searchsorted(samples.rows["vehicle"][order], np.arange(vehicles + 1)).tolist(),
            "columns": {name: self.column(samples.rows[name][order], unit) for name, unit in columns.items()},
        }

    def changes(self, changes: Changes, owners: int, begin: float, step: float) -> dict[str, Any]:
        return {
            "starts": self.column(np.searchsorted(changes.owner, np.arange(owners + 1)), 1),
            "steps": self.column((changes.time - begin) / step, 1),
            "state": self.column(changes.state, 1),
            "states": changes.states,
        }

    def finish(self, content: dict[str, Any]) -> str:
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        return b64encode(zlib.compress(text + b"\n" + self._bytes, 4)).decode()


def _content(result: StoredRun, moving: motion.Movements, packer: _Packer) -> dict[str, Any]:
    paved, shots = road.read_road(result, moving), camera.shots(moving)
    thinning = [
        f"{what} are kept every {samples.interval:.6g} s (one in {samples.stride} recorded times)"
        for what, samples in (("positions", moving.places), ("platoons and charts", moving.trajectories))
        if samples.stride > 1
    ]
    notes = [f"To keep this page small, {', and '.join(thinning)}."] if thinning else []
    marks = []
    for label, colour, events in read_marks(result):
        if (stride := -(-len(events) // MOST_MARKS)) > 1:
            notes.append(f"One in {stride} of the {len(events):,} {label.lower()} is marked.")
        kept = [(event.time, event.event, event.vehicle, event.reason) for event in events[::stride]]
        marks.append({"label": label, "colour": colour, "count": len(events), "events": kept})
    lines = {id(layer.lines): layer.lines for layer in paved.layers}
    signals = _numbered(dict.fromkeys(bar.signal for bar in paved.stop_bars))
    modes = read_changes(result, "modes", "vehicle", _numbered(moving.names), "mode", "held_by")
    states = read_changes(result, "signals", "signal", signals, "state")
    begin, step = float(moving.places.times[0]), result.summary["step_length"]
    return {
        "step": step,
        "names": moving.names,
        "lengths": moving.lengths.round(2).tolist(),
        "equipped": moving.equipped.tolist(),
        "isString": moving.is_string,
        "places": packer.samples(moving.places, _PLACES, len(moving.names)),
        "trajectories": packer.samples(moving.trajectories, _TRAJECTORIES, len(moving.names)),
        "modes": packer.changes(modes, len(moving.names), begin, step),
        "signals": packer.changes(states, len(signals), begin, step),
        "stopBars": [(signals[signal], link, *ends) for signal, link, ends in paved.stop_bars],
        "jump": [curves.JUMP_METRES, curves.JUMP_METRES_PER_SECOND],
        "lines": [
            {"counts": packer.column(each.counts, 1)}
            | {axis: packer.column(values, 100) for axis, values in zip("xy", each.points.T, strict=True)}
            for each in lines.values()
        ],
        "layers": [layer._asdict() | {"lines": list(lines).index(id(layer.lines))} for layer in paved.layers],
        "bounds": paved.bounds,
        "isFlat": paved.is_flat,
        "dash": road.DASH_METRES,
        "colours": {
            "ground": road.GROUND,
            "grid": road.GRID,
            "human": palette.HUMAN,
            "alone": palette.ALONE,
            "headToTail": palette.HEAD_TO_TAIL,
            "slowToFast": palette.SLOW_TO_FAST,
        },
        "topSpeed": moving.top_speed,
        "metresInView": camera.METRES_IN_VIEW,
        "shots": shots,
        "opening": camera.opening_time(moving, shots),
        "marks": marks,
        "ringSeconds": RING_SECONDS,
        "note": " ".join([*notes, paved.note]).strip(),
    }


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _read(name: str) -> str:
    return (_PLAYER / name).read_text(encoding="utf-8")


@cache
def _script() -> str:
    return '\n"use strict";\n{\n' + "\n".join(_read(f"{name}.js") for name in _SCRIPTS) + "}\n"
