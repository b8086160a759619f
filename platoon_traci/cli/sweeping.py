"""The commands `sweep` and `studies`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from platoon_traci.cli.closing import print_finding
from platoon_traci.cli.terminal import errors, output, short_path
from platoon_traci.errors import RunError

if TYPE_CHECKING:
    from platoon_traci.studies.sweep import PreparedSweep

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Runs at a time. Default: one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Keep = Annotated[bool, typer.Option("--keep-trajectories", help="Keep each run's whole result folder.")]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Write report.html and its figures.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check the study and list its runs.")]


def sweep(
    study: Annotated[
        str, typer.Argument(metavar="STUDY.toml", help="Your own, or one that `platoon-traci studies` lists.")
    ],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The study's folder. Default: results/STUDY.")
    ] = None,
    keep_trajectories: Keep = False,
    report: Report = True,
    dry_run: DryRun = False,
) -> None:
    """Run every combination in a study, and compare them. The same command resumes."""
    from platoon_traci.studies.sweep import PreparedSweep

    with redirect_stdout(sys.stderr):  # checking a law runs its file, which may print
        prepared = PreparedSweep(study, out=out, jobs=jobs, scheduler=scheduler, keep=keep_trajectories)
    prepared.warn(errors)
    if dry_run:
        list_runs(prepared)
    else:
        prepared.execute(errors, report)
        print_closing(prepared.folder)


def studies(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this one, as a start for your own.")
    ] = None,
) -> None:
    """List the bundled studies."""
    from platoon_traci.inputs.toml_file import read_toml
    from platoon_traci.studies.study_file import bundled_studies, find_study

    if name is not None:
        print(read_toml(find_study(name))[0], end="")
        return
    for file, path in bundled_studies().items():
        output.print(f"{file:<20}{read_toml(path)[1]['title']}")


def list_runs(prepared: "PreparedSweep") -> None:
    from platoon_traci.studies.plan import describe

    finished, runs = prepared.finished(), prepared.runs
    if prepared.study.fixed:
        print(f"Every run: {describe(prepared.study.fixed)}")
    for number, run in enumerate(runs, 1):
        state = "finished" if run.job.id in finished else "to run"
        print(f"{number:>{len(str(len(runs)))}}  {state:<8}  {describe(run.levels)}")
    missing = sum(run.job.id not in finished for run in runs)
    print(f"{missing:,} of {len(runs):,} runs would be made, in {short_path(prepared.folder)}")


def print_closing(folder: Path) -> None:
    from platoon_traci.results.study_verdict import study_verdict
    from platoon_traci.studies.journal import read_description, read_journal, summaries

    outcomes = summaries(read_description(folder), read_journal(folder))
    failed = sum(not summary["complete"] for summary in outcomes.values())
    output.print(f"{len(outcomes) - failed:,} of {len(outcomes):,} runs finished", style="bold")
    for finding, _ in study_verdict(outcomes):
        if finding.topic != "incomplete":  # the error below says so
            print_finding(output, finding)
    output.print(f"Table:  {short_path(folder / 'runs.csv')}")
    if (folder / "report.html").exists():
        output.print(f"Report: {short_path(folder / 'report.html')}")
    if failed:
        raise RunError(
            f"{failed:,} of {len(outcomes):,} runs failed. runs.csv has each error, "
            "and the same command tries them again."
        )
