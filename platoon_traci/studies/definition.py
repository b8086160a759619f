"""What a study says: the settings that are fixed, those that are varied, and how runs are compared."""

import datetime
import math
import re
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, get_origin

import numpy as np

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.settings.clock import seconds
from platoon_traci.inputs.settings.limits import MAX_STUDY_RUNS
from platoon_traci.inputs.settings.options import refuse_if_removed
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings
from platoon_traci.inputs.toml_file import read_toml
from platoon_traci.results.catalogue import BY_COLUMN, REMOVED, columns_for, known_metric
from platoon_traci.studies.own_metrics import OwnMetrics, load_own_metrics
from platoon_traci.studies.study_file import find_study

FORMAT_VERSION = 1
# The setting that holds a plug-in's parameters, and the one that names the plug-in.
PARAMETER_GROUPS = {
    "parameters": "controller",
    "head_parameters": "head",
    "policy_parameters": "policy",
    "dynamics_parameters": "dynamics",
    "merge_order_parameters": "merge_order",
}
# The settings that are tables. Each of their entries is a setting of its own, such as "law.truck".
TABLES = (*PARAMETER_GROUPS, "channel_parameters", "law", "platoon_id")

_OPTIONS = RunSettings.model_fields | SimulateSettings.model_fields
_OWN_KEYS = ("format_version", "title", "files", "keep_trajectories", "own_metrics", "vary", "compare")
_ALIASES = {
    "set": "parameters",
    "head_set": "head_parameters",
    "policy_set": "policy_parameters",
    "channel_set": "channel_parameters",
    "dynamics_set": "dynamics_parameters",
    "merge_order_set": "merge_order_parameters",
}
_TABLE_COLUMNS = ("run", "status", "error", "id", "folder", "metric")

Level = str | int | float | bool
# Settings by name, where a parameter is "parameters.kp".
Flat = dict[str, Any]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    text: str | None  # of its file
    folder: Path  # where its relative paths start
    fixed: Flat
    factors: dict[str, dict[Level, Flat]]  # for each thing that is varied, what each of its levels sets
    baseline: dict[str, Level]
    against: str | None  # the factor on the figures' horizontal axis
    metrics: tuple[str, ...]  # those that the report opens with; none leaves the choice to the report
    files: tuple[str, ...]  # more files that the runs read
    keep_trajectories: bool
    out: Path | None
    own_metrics: OwnMetrics
    kind: str = "sweep"  # the command that made it


def define(source: str | Path | Mapping[str, Any]) -> Study:
    """The study in a file, or in a dict of the same shape."""
    if isinstance(source, Mapping):
        return _study(source, "study", None, Path.cwd())
    path = find_study(source)
    text, content = read_toml(path)
    try:
        return _study(content, path.stem, text, path.parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _study(content: Mapping[str, Any], name: str, text: str | None, folder: Path) -> Study:
    own = {_spelt(key): value for key, value in content.items() if _spelt(key) in (*_OWN_KEYS, "out")}
    version = _typed(own, "format_version", int, FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"This release reads format_version {FORMAT_VERSION}, not {version}.")
    fixed = _settings({key: value for key, value in content.items() if _spelt(key) not in own})
    vary = _typed(own, "vary", Mapping, {})
    cases = {_spelt(key) for key, values in vary.items() if _holds_cases(_spelt(key), values)}
    factors = _factors(vary, cases)
    if both := fixed.keys() & factors.keys():
        raise InputError(f"{min(both)} is both fixed and varied. Remove one of the two.")
    compare = {_spelt(key): value for key, value in _typed(own, "compare", Mapping, {}).items()}
    if wrong := compare.keys() - {"baseline", "against", "metrics"}:
        raise unknown("key under [compare]", min(wrong), ("baseline", "against", "metrics"))
    compared = {name: list(levels) for name, levels in factors.items() if name != "seed"}
    files = _plain("files", own.get("files", []))
    out = _plain("out", own["out"]) if "out" in own else None
    own_metrics = load_own_metrics(own.get("own_metrics", {}), folder)
    return Study(
        name=name,
        title=_typed(own, "title", str, name),
        text=text,
        folder=folder,
        fixed=fixed,
        factors=factors,
        baseline=_baseline(_typed(compare, "baseline", Mapping, {}), compared, cases),
        against=_against(_typed(compare, "against", str, ""), compared),
        metrics=_main_metrics(compare.get("metrics", []), own_metrics),
        files=tuple(map(str, files if isinstance(files, list) else [files])),
        keep_trajectories=_typed(own, "keep_trajectories", bool, False) or bool(own_metrics),
        own_metrics=own_metrics,
        out=None if out is None else folder / Path(str(out)).expanduser(),
    )


def _typed(table: Mapping[str, Any], key: str, kind: type, default: Any) -> Any:
    value = table.get(key, default)
    if not isinstance(value, kind):
        words = {int: "a whole number", str: "text", bool: "true or false", Mapping: "a table"}
        raise InputError(f"{key} must be {words[kind]}, not {value!r:.60}.")
    return value


def _spelt(key: Any) -> str:
    """An option's one spelling. What follows a dot is a parameter's name, and stays as it is."""
    option, dot, parameter = str(key).partition(".")
    option = option.strip().lower().lstrip("-").replace("-", "_")
    return _ALIASES.get(option, option) + dot + parameter


def _entries(table: Mapping[str, Any], cases: Container[str] = ()) -> Flat:
    """A table with its keys spelt one way, and its tables of parameters opened."""
    entries: Flat = {}
    for key, value in table.items():
        name = _spelt(key)
        opens = name in TABLES and name not in cases
        if opens and not isinstance(value, Mapping):
            what, example = ("parameter", "kp") if name in PARAMETER_GROUPS else ("owner", "truck")
            what, example = ("key", "power") if name == "channel_parameters" else (what, example)
            advice = " The law of all vehicles is `controller`." * (name == "law")
            raise InputError(f"{key} must name each {what}, as in {name}.{example} = {value!r:.40}.{advice}")
        opened = _opened(name, value) if opens else {name: value}
        if twice := entries.keys() & opened.keys():
            raise InputError(f"{min(twice)} is given twice.")
        entries |= opened
    return entries


def _opened(name: str, table: Mapping[str, Any]) -> Flat:
    """TOML reads parameters.truck.kp as a table in a table. A range is no such table."""
    opened: Flat = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value and not value.keys() & {"from", "to", "step"}
        opened |= _opened(f"{name}.{key}", value) if nested else {f"{name}.{key}": value}
    return opened


def _is_setting(name: str) -> bool:
    option, dot, _ = name.partition(".")
    return option in TABLES if dot else option in _OPTIONS


def _no_setting(name: str) -> InputError:
    refuse_if_removed(name)
    if name in _OWN_KEYS:
        return InputError(f"{name} belongs at the top of the study, above its first [table].")
    error = unknown("option", name, [*_OPTIONS, *_OWN_KEYS])
    return InputError(f"{error} A parameter of a law is written parameters.{name}.")


def _settings(table: Mapping[str, Any]) -> Flat:
    settings = {}
    for name, value in _entries(table).items():
        if name.startswith("no_") and name[3:] in _OPTIONS and isinstance(value, bool):
            name, value = name[3:], not value
        if not _is_setting(name):
            raise _no_setting(name)
        if name == "out":
            raise InputError("out names the folder of the whole study, and cannot be varied.")
        settings[name] = value = _unquoted(name, _plain(name, value))
        if isinstance(value, list) and get_origin(_OPTIONS[name.partition(".")[0]].annotation) is not tuple:
            raise InputError(f"{name} takes one value here. To try several, list them under [vary].")
    return settings


def _plain(name: str, value: Any) -> Any:
    """A value as JSON can hold it, since it travels to other processes."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(name, each) for each in value]
    if isinstance(value, Path | datetime.time):
        return str(value)
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    advice = " Give it by name or as a .py file." if name in PARAMETER_GROUPS.values() else ""
    raise InputError(f"{name} must be text, a finite number, true or false, not {value!r:.60}.{advice}")


def _unquoted(name: str, value: Any) -> Any:
    """A number in quotes, or a clock time, as a number, so that it lies on a numeric axis."""
    option = name.partition(".")[0]
    if not isinstance(value, str) or not (
        option in PARAMETER_GROUPS or re.search(r"\b(int|float)\b", str(_OPTIONS[option].annotation))
    ):
        return value
    with suppress(ValueError):
        return int(value)
    with suppress(ValueError):
        return _plain(name, float(seconds(value)))
    return value  # the settings will say what is wrong with it


def _factors(vary: Mapping[str, Any], cases: Container[str]) -> dict[str, dict[Level, Flat]]:
    entries = _entries(vary, cases)
    for name, values in entries.items():
        if name in cases:
            continue
        if not _is_setting(name):
            raise _no_setting(name)
        if isinstance(values, Mapping):
            entries[name] = _Range(name, values)
        elif not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
            raise InputError(f"{name} under [vary] must be a list of values, not {values!r:.60}.")
    count = math.prod(each.count if isinstance(each, _Range) else len(each) for each in entries.values())
    if count > MAX_STUDY_RUNS:
        shown = f"{count:,}" if count < 10**18 else "over 10¹⁸"
        raise InputError(f"That is {shown} runs, and the limit is {MAX_STUDY_RUNS:,}. Vary fewer values.")
    factors = {
        name: _cases(name, values) if name in cases else _levels(name, values)
        for name, values in entries.items()
    }
    owners: dict[str, str] = {}
    for name, levels in factors.items():
        for setting in (setting for settings in levels.values() for setting in settings):
            if owners.setdefault(setting, name) != name:
                raise InputError(f"Both {owners[setting]} and {name} under [vary] set {setting}.")
    return factors


class _Range:
    """{ from = 0, to = 1, step = 0.1 }, with both ends. Decimals keep 0.3 from being 0.30000000000000004."""

    def __init__(self, name: str, table: Mapping[str, Any]) -> None:
        given = {"step": 1, **table}
        numbers = [given.get(key) for key in ("from", "to", "step")]
        usable = len(given) == 3 and all(type(n) in (int, float) and abs(n or 0) < 1e300 for n in numbers)
        if not usable or given["step"] <= 0 or given["to"] < given["from"]:
            raise InputError(
                f"{name} under [vary] must be a list, or a rising range: {{ from = 0, to = 1, step = 0.25 }}."
            )
        self._first, last, self._step = (Decimal(str(number)) for number in numbers)
        self._kind = int if all(isinstance(number, int) for number in numbers) else float
        self.count = int((last - self._first) / self._step) + 1

    def __iter__(self) -> Any:
        return (self._kind(self._first + place * self._step) for place in range(self.count))


def _level(value: Any) -> Level:
    return " ".join(map(str, value)) or "none" if isinstance(value, list) else value


def _levels(name: str, values: Any) -> dict[Level, Flat]:
    levels: dict[Level, Flat] = {}
    for value in values:
        settings = _settings({name: value})
        if (level := _level(settings[name])) in levels:
            raise InputError(f"{name} under [vary] lists {level!r} twice.")
        levels[level] = settings
    return levels


def _holds_cases(name: str, values: Any) -> bool:
    """Cases may bear an option's name, so that a new option breaks no study that had chosen it."""
    if not isinstance(values, Mapping) or {isinstance(case, Mapping) for case in values.values()} != {True}:
        return False
    if name not in TABLES:
        return True
    # The tables of `law.f.0 = [...]` and `parameters.kp = { from = ... }` hold no options.
    keys = [_spelt(key).partition(".")[0].removeprefix("no_") for case in values.values() for key in case]
    return name not in PARAMETER_GROUPS and (not keys or any(key in _OPTIONS for key in keys))


def _cases(name: str, cases: Mapping[str, Any]) -> dict[Level, Flat]:
    levels: dict[Level, Flat] = {str(label): _settings(case) for label, case in cases.items()}
    if name in (*_TABLE_COLUMNS, "seed") or any(name in settings for settings in levels.values()):
        raise InputError(f"[vary.{name}] needs another name: the tables have a column {name} of their own.")
    if any("seed" in settings for settings in levels.values()):
        raise InputError(f"[vary.{name}] sets seed, but compared runs share seeds. List them under [vary].")
    return levels


def _baseline(
    given: Mapping[str, Any], compared: dict[str, list[Level]], cases: Container[str]
) -> dict[str, Level]:
    baseline = {}
    for name, value in _entries(given, cases).items():
        if name not in compared:
            raise unknown("varied setting for the baseline", name, compared)
        level = str(value) if name in cases else _level(_settings({name: value})[name])
        if level not in compared[name]:
            raise unknown(f"{name} for the baseline", str(level), map(str, compared[name]))
        baseline[name] = compared[name][compared[name].index(level)]
    varied = [name for name, levels in compared.items() if len(levels) > 1]
    if baseline or not varied:
        return baseline
    if "penetration" in varied and 0 in compared["penetration"]:
        return {"penetration": 0}
    return {varied[0]: compared[varied[0]][0]}


def _main_metrics(given: Any, own: Container[str]) -> tuple[str, ...]:
    names = [str(name) for name in (given if isinstance(given, list | tuple) else [given])]
    for name in names:
        if name in REMOVED:
            raise InputError(f"The metric {name} is no longer measured. Under [compare], {REMOVED[name]}.")
        if name.removeprefix("own.") not in own and not any(map(known_metric, columns_for(name))):
            short = {column.removeprefix("traffic.all.") for column in BY_COLUMN}
            raise unknown("metric under [compare]", name, short)
    return tuple(dict.fromkeys(names))


def _against(given: str, compared: dict[str, list[Level]]) -> str | None:
    if given and _spelt(given) not in compared:
        raise unknown("varied setting for `against`", given, compared)

    def suitability(name: str) -> tuple[bool, int]:
        levels = compared[name]
        return len(levels) > 1 and all(type(level) in (int, float) for level in levels), len(levels)

    return _spelt(given) or max(compared, key=suitability, default=None)
