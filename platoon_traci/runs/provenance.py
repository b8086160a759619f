"""All that a summary needs to say how its run can be repeated."""

import platform
import shlex
from hashlib import file_digest
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.leaders import FROM_PYTHON
from platoon_traci.inputs.settings.options import Settings, flag
from platoon_traci.runs.ingredients import Ingredients
from platoon_traci.version import __version__

# These say where and how a run is shown, and do not change what happens in it.
_PRESENTATION = {"out", "report", "gui", "colour_by"}
_POSITIONAL = {"leader", "scenario", "sumo_args"}


def plain_settings(settings: Settings) -> dict[str, Any]:
    """The settings as JSON can hold them. A law or head that is an object is given by its class's name."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, tuple):
            return list(value)
        if value is None or isinstance(value, bool | int | float | str):
            return value
        return str(value) if isinstance(value, Path) else getattr(value, "__name__", type(value).__name__)

    def numbers(name: str, value: Any) -> Any:
        is_of_a_plugin = name in (
            "parameters",
            "head_parameters",
            "policy_parameters",
            "merge_order_parameters",
        )
        return {key: float(each) for key, each in value.items()} if is_of_a_plugin else value

    values = dict(settings)
    if not isinstance(values.get("leader", ""), str | Path):
        values["leader"] = f"{FROM_PYTHON}.csv"  # which the result folder keeps
    return {name: plain(numbers(name, value)) for name, value in values.items()}


def command_line(kind: str, settings: Settings) -> str:
    """The command that repeats a run, from the folder where it was started."""
    values = plain_settings(settings)
    words = ["platoon-traci", kind, values.get("scenario") or values["leader"]]
    for name, value in values.items():
        default = type(settings).model_fields[name].default
        if name in _PRESENTATION | _POSITIONAL or getattr(settings, name) == default:
            continue
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        elif isinstance(value, dict):
            words += [word for key, each in value.items() for word in (flag(name), f"{key}={each}")]
        else:
            words += [
                word
                for each in (value if isinstance(value, list) else [value])
                for word in (flag(name), str(each))
            ]
    if values.get("sumo_args"):
        words += ["--", *values["sumo_args"]]
    return shlex.join(words)


def describe(
    kind: str,
    name: str,
    settings: Settings,
    ingredients: Ingredients,
    truth: Truth,
    seed: int,
    sumo_version: str | None,
) -> dict[str, Any]:
    """The part of a summary that is known before the first step."""
    return {
        "kind": kind,
        "name": name,
        **{role: plugin.describe() for role, plugin in ingredients.roles.items()},
        "laws": [law.describe() for law in ingredients.laws.in_use],
        "command": None if kind == "attach" else command_line(kind, settings),
        "settings": plain_settings(settings),
        "seed": seed,
        "step_length": truth.step,
        "begin": truth.time,
        "versions": {
            "platoon_traci": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            **({"sumo": sumo_version} if sumo_version else {}),
        },
    }


def checksums(files: list[Path]) -> dict[str, str]:
    """The SHA-256 of each input file. One inside the working folder is named from there."""
    sums = {}
    for path in files:
        with path.open("rb") as file:
            name = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            sums[str(name)] = file_digest(file, "sha256").hexdigest()
    return sums
