"""Writes each fitted car as a law's file, and the commands that use those files."""

import shlex
import shutil
from dataclasses import fields, replace
from importlib.util import decode_source
from pathlib import Path

from platoon_traci.fitting.result import FittedFollower
from platoon_traci.fitting.settings import ConditionSettings, FitSettings
from platoon_traci.fitting.unknowns import TrialCar
from platoon_traci.inputs.settings.options import flag
from platoon_traci.plugins.imports import with_own_modules
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import Parameter, declared

_FITTED = '''

from platoon_traci import Parameter  # noqa: E402, F811


class {name}({base}):
    """Fitted to follower {number} of a recorded drive{lag}."""

{parameters}
'''


def write_law_file(folder: Path, number: int, car: TrialCar) -> Path:
    """The law's own text, and below it a subclass whose defaults are the car's values."""
    law, kind = car.law, type(car.law.plugin)
    name = f"Follower{number}" if kind.__name__ != f"Follower{number}" else f"Refitted{number}"
    lines = [
        f"    {key} = {_spelled(replace(parameter, default=getattr(law.plugin, key)))}"
        for key, parameter in declared(kind).items()
    ]
    lag = f". Run it with --lag {car.lag:.6g}" if car.lag else ""
    fitted = _FITTED.format(
        name=name, base=kind.__name__, number=number, lag=lag, parameters="\n".join(lines)
    )
    path = folder / f"follower-{number}.py"
    source = decode_source(law.source or Path(law.file).read_bytes())
    path.write_text(source.rstrip("\n") + "\n" + fitted, encoding="utf-8")
    return path


def copy_own_modules(folder: Path, law: Loaded[Law]) -> None:
    """Copy the modules that the law imports from beside its file, which the fitted files need too."""
    file = Path(law.file)
    for module in with_own_modules(file)[1:]:
        if module.is_relative_to(file.parent):
            (copy := folder / module.relative_to(file.parent)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(module, copy)


def commands_for(
    followers: list[FittedFollower], head_options: list[str], settings: FitSettings
) -> dict[str, str]:
    """`simulate` with all fitted cars behind the recorded head, and `analyze` and `run` with the first."""
    files = [_as_typed(each.file) for each in followers if each.file]
    if not files:
        return {}
    conditions = [
        word
        for name, field in ConditionSettings.model_fields.items()
        if getattr(settings, name) != field.default
        for word in (flag(name), f"{getattr(settings, name):g}")
    ]
    first = ["--controller", files[0], *(["--lag", f"{followers[0].lag:.6g}"] if followers[0].lag else [])]
    string = ["--string", " ".join(map(shlex.quote, files))]
    for place, each in enumerate(followers, 1):
        string += ["--dynamics-set", f"{place}.lag={each.lag:.6g}"] if each.lag else []
    behind_head = [str(settings.trace), *head_options, "--vehicles", str(len(files) + 1)]
    commands = {
        "simulate": [*behind_head, *(string if len(files) > 1 else first)],
        "analyze": [*first, "--speed", f"{max(followers[0].speed, 0.5):.3g}"],
        "run": ["highway.sumocfg", *first, "--slow-speed", "0"],  # or a long gap would shrink in slow traffic
    }
    return {
        name: shlex.join(["platoon-traci", name, *words, *conditions]) for name, words in commands.items()
    }


def _as_typed(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _spelled(parameter: Parameter) -> str:
    given = [(each.name, getattr(parameter, each.name)) for each in fields(parameter)]
    bounds = [f"{name}={float(value)!r}" for name, value in given[3:] if value is not None]
    return f"Parameter({', '.join([*(repr(value) for _, value in given[:3]), *bounds])})"
