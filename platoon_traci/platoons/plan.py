"""A plan: the verbs of `requests`, by the clock, from a TOML file."""

import datetime
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.laws import Laws, beside
from platoon_traci.inputs.settings.clock import seconds
from platoon_traci.inputs.toml_file import read_toml
from platoon_traci.platoons.requests import VERBS, Request, SetLaw
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded

_EXAMPLE = 'Begin each request with [[at]], and give it time = 30, do = "split" and vehicle = "v3".'


class Timed(NamedTuple):
    time: float
    request: Request


@dataclass(frozen=True)
class Plan:
    path: Path
    text: str
    requests: tuple[Timed, ...]  # by time, and then in the file's order

    @property
    def laws(self) -> list[Loaded[Law]]:
        return [request.law for _, request in self.requests if isinstance(request, SetLaw)]

    @property
    def warnings(self) -> list[str]:
        return [] if self.requests else [f"The plan {self.path.name} holds no request. {_EXAMPLE}"]


def read_plan(path: Path | None, laws: Laws, check: Callable[[Request], None]) -> Plan | None:
    """`check` raises InputError for a request that this run could never meet."""
    if path is None:
        return None
    path = path.expanduser().absolute()
    text, content = read_toml(path)
    for key in content.keys() - {"at"}:
        raise InputError(f"{path.name}: {unknown('key', key, ['at'])} {_EXAMPLE}")
    tables = content.get("at", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path.name}: `at` is no list of tables. {_EXAMPLE}")
    requests = []
    for number, table in enumerate(tables, 1):
        try:
            requests.append(_timed(table, path.parent, laws))
            check(requests[-1].request)
        except InputError as error:
            raise InputError(f"{path.name}, request {number}: {error}") from None
    return Plan(path, text, tuple(sorted(requests, key=lambda each: each.time)))


def _timed(table: Mapping[str, Any], folder: Path, laws: Laws) -> Timed:
    if "do" not in table:
        raise InputError(f"it has no `do`, but only {', '.join(table) or 'its heading'}. {_EXAMPLE}")
    if (kind := VERBS.get(str(table["do"]))) is None:
        raise unknown("verb", str(table["do"]), VERBS)
    keys = ["time", "do", *(field.name for field in fields(kind))]
    others = {key: value for key, value in table.items() if key not in keys}
    missing = [key for key in keys if key not in table]
    if others and kind is not SetLaw:
        raise unknown(f"key for {kind.verb}", next(iter(others)), keys)
    if missing:
        ends = missing[0] in ("gap", "speed", "decel", "lane")
        hint = f' To end an earlier one, write {missing[0]} = "none".' * ends
        hint += f" It has {', '.join(others)}." * bool(others)
        raise InputError(f"{kind.verb} needs `{missing[0]}`.{hint}")
    vehicle = table["vehicle"]
    if type(vehicle) not in (str, int):
        raise InputError(f"vehicle must be one ID, in quotes, not {vehicle!r}.")
    values = [None if str(table[key]).lower() == "none" else table[key] for key in keys[3:]]
    if kind is SetLaw:
        values = [laws.load(beside(folder, str(table["law"])), others)]
    return Timed(_time(table["time"]), kind(str(vehicle), *values))


def _time(value: Any) -> float:
    time = value
    with suppress(ValueError):
        time = seconds(str(value) if isinstance(value, datetime.time) else value)
    if type(time) not in (int, float) or not 0 <= time < math.inf:
        raise InputError(f"time must be a number of s that is not negative, or H:M:S, not {value!r}.")
    return float(time)
