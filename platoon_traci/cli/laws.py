"""The command `laws`: lists the laws, heads and dynamics, and copies one out."""

import inspect
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from platoon_traci import bundled
from platoon_traci.cli.options import JsonFlag
from platoon_traci.cli.terminal import output, print_json
from platoon_traci.errors import InputError, unknown

_OPTIONS = {
    "laws": ("--controller", "--set"),
    "heads": ("--head", "--head-set"),
    "dynamics": ("--dynamics", "--dynamics-set"),
}
_TRY_WITH = {"laws": "simulate sine", "heads": "run ring.sumocfg", "dynamics": "simulate paper"}


def laws(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Only this one.")] = None,
    copy: Annotated[
        Path | None, typer.Option(metavar="FILE.py", help="Copy NAME to a new file, to start your own.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the laws, heads and dynamics with their parameters, or copy one out."""
    catalogue = _catalogue()
    if name is not None:
        known = [each for group in catalogue.values() for each in group]
        if name not in known:
            raise unknown("law or head", name, known)
        catalogue = {role: {name: group[name]} if name in group else {} for role, group in catalogue.items()}
    if copy is not None:
        if name is None:
            raise InputError("Say which one to copy, as in: platoon-traci laws ploeg --copy my_law.py")
        _copy(name, copy)
    if as_json:
        print_json(catalogue)
    elif copy is not None:
        use = next(f"{_TRY_WITH[role]} {_OPTIONS[role][0]}" for role, group in catalogue.items() if group)
        output.print(f"Wrote {copy}. Edit it, and try: platoon-traci {use} {shlex.quote(str(copy))}")
    else:
        _print(catalogue)
        output.print(f"To start your own: platoon-traci laws {name or 'NAME'} --copy my_law.py")


def _catalogue() -> dict[str, dict[str, Any]]:
    from platoon_traci.plugins.dynamics import Dynamics
    from platoon_traci.plugins.head import Head
    from platoon_traci.plugins.law import Law
    from platoon_traci.plugins.loading import bundled_plugins
    from platoon_traci.plugins.parameters import declared

    def describe(kind: type) -> dict[str, Any]:
        parameters = {
            key: {"default": each.default, "unit": each.unit, "range": each.range, "meaning": each.meaning}
            for key, each in declared(kind).items()
        }
        return {"description": (inspect.getdoc(kind) or "").partition("\n")[0], "parameters": parameters}

    return {
        "laws": {name: describe(kind) for name, kind in bundled_plugins(Law).items()},
        "heads": {name: describe(kind) for name, kind in bundled_plugins(Head).items()},
        "dynamics": {name: describe(kind) for name, kind in bundled_plugins(Dynamics).items()},
    }


def _print(catalogue: dict[str, dict[str, Any]]) -> None:
    for role, group in catalogue.items():
        if group:
            choose, adjust = _OPTIONS[role]
            output.print(f"{role.upper()}: {choose} NAME {adjust} KEY=VALUE\n", style="bold")
        for name, entry in group.items():
            output.print(name, style="bold", end=": ")
            output.print(entry["description"])
            for key, each in entry["parameters"].items():
                default = f"{each['default']:g} {each['unit']}"
                output.print(f"  {key:<13} {default:<10} {each['range']:<12} {each['meaning']}")
            output.print()


def _copy(name: str, target: Path) -> None:
    if target.suffix.lower() != ".py":
        raise InputError(f"--copy {target}: the file's name must end in .py.")
    source = bundled.plugin_files()[name].read_bytes()
    try:
        with target.expanduser().open("xb") as file:
            file.write(source)
    except FileExistsError:
        raise InputError(f"{target} exists, and was left as it is. Give --copy another name.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
