"""A user's own metrics: Python functions of a run's result, worked out from the kept folders."""

import inspect
import math
import runpy
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.errors import InputError

OwnMetrics = dict[str, Callable[[Any], Any]]
_MODULE = "<own metrics>"


def load_own_metrics(given: Any, folder: Path) -> OwnMetrics:
    """Those of a dict of functions, or the functions in a file whose names have no leading underscore."""
    if isinstance(given, str | Path):
        return _functions_in(folder / Path(given).expanduser())
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise InputError(f"own_metrics must be a .py file, or a dict of functions, not {given!r:.60}.")
    if wrong := [name for name in given if not str(name).isidentifier()]:
        raise InputError(f"The own metric {wrong[0]!r} needs a name of letters, digits and underscores.")
    return dict(given)


def measure(
    metrics: OwnMetrics, result: Any, on_failure: Callable[[str, str], None]
) -> dict[str, float | None]:
    """A function that fails has no value, and `on_failure` gets its name and the cause."""
    values: dict[str, float | None] = dict.fromkeys(metrics)
    for name, function in metrics.items():
        try:
            value = function(result)
        except Exception as error:
            on_failure(name, repr(error))
            continue
        if isinstance(value, Real | np.bool_):
            values[name] = float(value) if math.isfinite(value) else None
        elif value is not None:
            on_failure(name, f"it gave {value!r:.40}, which is no number")
    return values


def _functions_in(path: Path) -> OwnMetrics:
    if not path.is_file():
        raise InputError(f"The file of own metrics, {path}, does not exist.")
    try:
        defined = runpy.run_path(str(path), run_name=_MODULE)
    except Exception as error:
        raise InputError(f"The own metrics in {path} cannot be loaded: {error!r}") from None
    functions: OwnMetrics = {
        name: value
        for name, value in defined.items()
        if inspect.isfunction(value) and value.__module__ == _MODULE and not name.startswith("_")
    }
    if not functions:
        raise InputError(f"{path} defines no function. Write one for each metric, as in `def name(result):`.")
    return functions
