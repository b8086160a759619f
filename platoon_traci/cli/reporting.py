"""The command `report`."""

from pathlib import Path
from typing import Annotated

import typer

from platoon_traci.cli.terminal import errors, output, short_path


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="RESULT_DIR...", help="Folders that `run` or `simulate` wrote.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A new folder. Default: the run's own if it has no report, else one under results/.",
        ),
    ] = None,
) -> None:
    """Write the report of a stored run, or of several side by side."""
    with errors.status("Writing the report"):
        from platoon_traci.reports import report as reports

        page = reports.report(*folders, out=out)
    output.print(f"Report: {short_path(page)}")
