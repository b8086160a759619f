"""The command `compare`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from platoon_traci.cli.options import given, with_options
from platoon_traci.cli.sweeping import DryRun, Jobs, Keep, Report, Scheduler, list_runs, print_closing
from platoon_traci.cli.terminal import errors, output
from platoon_traci.inputs.settings.runs import RunSettings


@with_options(RunSettings, but=("gui",))
def compare(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO.sumocfg", help="Your own, or a bundled one such as merge.sumocfg."),
    ],
    sumo_args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SUMO'S OPTIONS]", help="Passed on to SUMO.")
    ] = None,
    penetration: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help="An equipped share. Repeatable. Default: 0.25, 0.5 and 1."),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many seeds, counted from --seed or from 1. Default: 5."),
    ] = None,
    own_metrics: Annotated[
        Path | None, typer.Option(metavar="FILE.py", help="Functions of a result, each a further metric.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The study's folder. Default: results/SCENARIO-compare."),
    ] = None,
    keep_trajectories: Keep = False,
    report: Report = True,
    dry_run: DryRun = False,
    **options: Any,
) -> None:
    """Find what platoons do to a scenario, and how much of that is platooning. The same command resumes."""
    from platoon_traci.studies.compare import PreparedComparison

    with redirect_stdout(sys.stderr):  # checking a law runs its file, which may print
        prepared = PreparedComparison(
            {"scenario": scenario, **given(RunSettings, options | {"sumo_args": sumo_args})},
            shares=penetration or None,
            seeds=seeds,
            own_metrics=own_metrics,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            keep=keep_trajectories,
        )
    if dry_run:
        list_runs(prepared)
    else:
        output.print(prepared.execute(errors, report).answer.replace("`", "'"))
        print_closing(prepared.folder)
