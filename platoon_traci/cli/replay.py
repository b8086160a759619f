"""The command `replay`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from platoon_traci.cli.terminal import errors, output
from platoon_traci.errors import InputError


class Colouring(StrEnum):
    role = "role"
    speed = "speed"


def replay(
    folder: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="A folder that `run` or `simulate` wrote.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .gif, or .mp4 with the extra `video`.")],
    follow: Annotated[
        str | None, typer.Option(metavar="VEHICLE", help="Go with this vehicle, and chart its speed and gap.")
    ] = None,
    begin: Annotated[
        float | None, typer.Option(metavar="S", help="The first moment, in the run's time.")
    ] = None,
    end: Annotated[
        float | None, typer.Option(metavar="S", help="Default: the run's end, or after 100 s of a long run.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Times real time. Default: so that the film lasts at most 20 s."),
    ] = None,
    centre: Annotated[
        str | None, typer.Option(metavar="X,Y", help="Stand still over this point of the network.")
    ] = None,
    metres: Annotated[
        float | None,
        typer.Option(metavar="M", help="The view's width. Default: 220, or all of a small network."),
    ] = None,
    colour: Annotated[Colouring, typer.Option(help="What a vehicle's colour shows.")] = Colouring.role,
) -> None:
    """Write a stored run as a GIF or an MP4. It needs no display."""
    with errors.status("Writing the film"):
        from platoon_traci.reports.replay.film.settings import FilmSettings
        from platoon_traci.reports.replay.film.writing import write_film
        from platoon_traci.reports.result import load

        settings = FilmSettings(follow, begin, end, speed, _point(centre), metres, colour.value)
        write_film(load(folder), out.expanduser(), settings, errors.print)
    output.print(f"Film: {out}")


def _point(text: str | None) -> complex | None:
    if text is None:
        return None
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--centre takes two numbers, such as 2100,75, and got {text!r}.") from None
    return complex(x, y)
