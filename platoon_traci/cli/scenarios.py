"""The command `scenarios`: lists the bundled ones, and copies one out."""

import re
import shutil
from pathlib import Path
from typing import Annotated

import typer

from platoon_traci import bundled
from platoon_traci.cli.terminal import output
from platoon_traci.errors import InputError, unknown


def scenarios(
    copy: Annotated[str | None, typer.Option(metavar="NAME", help="Copy this one out, to edit it.")] = None,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder. Default: its name.")] = None,
) -> None:
    """List the bundled scenarios, or copy one out."""
    files = bundled.scenario_files()
    if copy is None:
        for name, path in files.items():
            comment = re.search(r"<!--(.*?)-->", path.read_text(encoding="utf-8"), re.DOTALL)
            output.print(f"{name:<18}{' '.join(comment[1].split()) if comment else ''}")
        output.print(
            "\nRun one with `platoon-traci run NAME`, or copy it with `platoon-traci scenarios --copy NAME`."
        )
        return
    source = files.get(copy) or files.get(f"{copy}.sumocfg")
    if source is None:
        raise unknown("scenario", copy, files)
    folder = to or Path(source.stem)
    try:
        folder.mkdir(parents=True)
        for file in source.parent.iterdir():
            shutil.copyfile(file, folder / file.name)
    except FileExistsError:
        raise InputError(f"{folder} exists, and is not overwritten. Choose a new folder with --to.") from None
    except OSError as error:
        raise InputError(f"Cannot copy to {folder}: {error.strerror}.") from None
    output.print(f"Copied. Run it with: platoon-traci run {folder / source.name}")
