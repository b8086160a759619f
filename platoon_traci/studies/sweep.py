"""`sweep`: from a study to its table and its report."""

import dataclasses
from collections.abc import Generator, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from rich.console import Console

from platoon_traci.errors import InputError, RunError
from platoon_traci.reports.result import load
from platoon_traci.results.study_verdict import study_warnings
from platoon_traci.results.wording import counted
from platoon_traci.studies import cluster
from platoon_traci.studies.definition import Study, define
from platoon_traci.studies.folder import StudyFolder, choose_folder, finished_runs, is_kept, opened
from platoon_traci.studies.job import Job, Outcome
from platoon_traci.studies.journal import KEPT_RUNS, read_description, read_journal, summaries
from platoon_traci.studies.own_metrics import measure
from platoon_traci.studies.plan import describe, plan, warnings_of
from platoon_traci.studies.processes import perform_here, usable_cores
from platoon_traci.studies.progress import counting
from platoon_traci.studies.result import StudyResult, load_study
from platoon_traci.studies.tables import write_tables

_FAILURES_SHOWN, _WARNINGS_SHOWN = 5, 30


def sweep(
    study: str | Path | Mapping[str, Any],
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    keep_trajectories: bool = False,
    report: bool = True,
    quiet: bool = False,
) -> StudyResult:
    """Run a study: a .toml file, a bundled study's name, or a dict of the same shape.

    `scheduler` is a Dask address, cluster or client. A run that fails raises nothing: it is a row with its
    error, and the result's `complete` is false. The same call again makes only the runs that are missing.
    """
    console = console_for(quiet)
    prepared = PreparedSweep(study, out=out, jobs=jobs, scheduler=scheduler, keep=keep_trajectories)
    prepared.warn(console)
    return prepared.execute(console, report)


def console_for(quiet: bool) -> Console:
    return Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True, quiet=quiet)


class PreparedSweep:
    """Creating it checks the whole study, and writes nothing."""

    def __init__(
        self,
        source: str | Path | Mapping[str, Any] | Study,
        *,
        out: str | Path | None,
        jobs: int | None,
        scheduler: Any,
        keep: bool,
    ) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"--jobs {jobs}: it must be a whole number, 1 or more.")
        self._processes, self._scheduler = jobs or usable_cores(), scheduler
        self.study = source if isinstance(source, Study) else define(source)
        self._keep = keep or self.study.keep_trajectories
        self.folder = choose_folder(self.study, out)
        self.runs = plan(self.study)

    def warn(self, console: Console) -> None:
        for warning in warnings_of(self.runs):
            console.print(f"Warning: {warning}", style="yellow")

    def finished(self) -> set[str]:
        return finished_runs(self.folder, self.runs, self._keep)

    def execute(self, console: Console, report: bool) -> StudyResult:
        with ExitStack() as stack:
            remote = self._scheduler is not None
            client = stack.enter_context(cluster.connected(self._scheduler)) if remote else None
            folder = stack.enter_context(opened(self.folder))
            try:
                if earlier := folder.begin(self.study, self.runs):
                    console.print(f"The study or its inputs changed. Its earlier results are in {earlier}")
                try:
                    self._perform(folder, client, console)
                    self._add_own_metrics(folder, console)
                except BaseException:
                    with suppress(OSError):
                        self._publish(report=False)
                    raise
                self._warn_of_runs(console)
                self._publish(report)
            except (OSError, RunError, KeyboardInterrupt) as error:
                stop = error
                if isinstance(error, OSError):
                    stop = RunError(f"Cannot write to {self.folder}: {error.strerror or error}.")
                stop.add_note(f"Finished runs are safe in {self.folder}. The same command resumes.")
                raise stop from None
        return load_study(self.folder)

    def _perform(self, folder: StudyFolder, client: Any, console: Console) -> None:
        finished = self.finished()
        # Two cases can come to the same settings, and then one run answers both.
        missing = {run.job.id: run for run in self.runs if run.job.id not in finished}
        jobs = [
            dataclasses.replace(run.job, out=str(folder.unfinished / identity))
            if is_kept(run, self._keep)
            else run.job
            for identity, run in missing.items()
        ]
        if jobs:
            folder.drop_report()
        outcomes, where = self._outcomes(jobs, client)
        already = f", {len(self.runs) - len(jobs):,} already finished" if finished else ""
        console.print(f"{self.study.title}: {counted(len(self.runs), 'run')}{already}{where if jobs else ''}")
        failures = 0
        with closing(outcomes), counting(console, len(finished) + len(jobs), len(finished)) as count:
            for outcome in outcomes:
                folder.add(outcome)
                count()
                if outcome.error is not None and (failures := failures + 1) <= _FAILURES_SHOWN:
                    which = describe(missing[outcome.id].levels) or "the run"
                    console.print(f"Failed ({which}): {outcome.error}", style="red")

    def _outcomes(self, jobs: list[Job], client: Any) -> tuple[Generator[Outcome, None, None], str]:
        if client is None:
            return perform_here(jobs, self._processes), f", {min(self._processes, len(jobs))} at a time"
        threads = sum(client.nthreads().values())
        where = f", {threads} at a time on the cluster" if threads else ", waiting for the cluster's workers"
        return cluster.perform_on(client, jobs), where

    def _warn_of_runs(self, console: Console) -> None:
        """Also of those that an earlier sweep finished, since their figures are in this one's tables."""
        told = warnings_of(self.runs)
        gathered = study_warnings(summaries(read_description(self.folder), read_journal(self.folder)))
        new = [finding for finding, runs in gathered if not set(runs.values()) <= set(told)]
        for finding in new[:_WARNINGS_SHOWN]:
            console.print(f"{finding.headline} {finding.detail}", style="yellow")
        if more := len(new[_WARNINGS_SHOWN:]):
            console.print(f"runs.csv has {counted(more, 'more warning')}.", style="yellow")

    def _add_own_metrics(self, folder: StudyFolder, console: Console) -> None:
        """Also to runs that an earlier sweep finished, since the functions may have changed."""
        outcomes, functions = read_journal(self.folder), self.study.own_metrics
        failures: dict[str, str] = {}
        for identity in self.finished():
            metrics = dict(outcomes[identity].metrics)
            before, own = metrics.pop("own", {}), {}
            if functions:
                own = measure(functions, load(self.folder / KEPT_RUNS / identity), failures.__setitem__)
            if own != before:
                folder.drop_report()
                folder.add(dataclasses.replace(outcomes[identity], metrics=metrics | {"own": own}))
        for name, cause in failures.items():
            console.print(
                f"Warning: the own metric {name} has no value where it failed: {cause}", style="yellow"
            )

    def _publish(self, report: bool) -> None:
        description, outcomes = read_description(self.folder), read_journal(self.folder)
        comparison = write_tables(self.folder, description, outcomes)
        if report:
            self._write_report(description, summaries(description, outcomes), comparison)

    def _write_report(self, *content: Any) -> None:
        from platoon_traci.reports.pages.study_page import write_study_report

        write_study_report(self.folder, *content)
