"""A study's folder while a sweep works in it. Each outcome is on disk as soon as it is known."""

import errno
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.road_shape import ROAD_FILE
from platoon_traci.results.folder import write_json
from platoon_traci.studies.definition import Study
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import (
    DESCRIPTION,
    FOLDER_VERSION,
    JOURNAL,
    KEPT_RUNS,
    read_description,
    read_journal,
)
from platoon_traci.studies.plan import PlannedRun, warnings_of
from platoon_traci.version import __version__

# What is written anew from the journal by each sweep.
_TABLES = ("runs.csv", "comparison.csv", "comparison.tex", "journeys.csv", "effects.csv", "effects.tex")
_DERIVED = (*_TABLES, "report.html", "figures", ROAD_FILE)


def choose_folder(study: Study, out: str | Path | None) -> Path:
    """The same command always gets the same folder, which is how it resumes."""
    default = study.out or Path("results", re.sub(r"[^\w.-]+", "-", study.name).strip(".") or "study")
    folder = Path(out or default).expanduser().absolute()
    try:
        foreign = folder.exists() and not (folder / JOURNAL).is_file() and any(folder.iterdir())
    except OSError as error:
        raise _unusable(folder, error) from None
    if foreign:
        raise InputError(f"{folder} holds files, but no study. Choose another --out: nothing is overwritten.")
    if (folder / DESCRIPTION).exists():
        read_description(folder)  # refuses the folder of a later release
    return folder


def finished_runs(folder: Path, runs: list[PlannedRun], keep: bool) -> set[str]:
    """The identities of the runs that need not be repeated."""
    outcomes = read_journal(folder)
    return {
        run.job.id
        for run in runs
        if (outcome := outcomes.get(run.job.id)) and outcome.error is None
        if not is_kept(run, keep) or _is_whole(folder / KEPT_RUNS / run.job.id)
    }


def is_kept(run: PlannedRun, keep: bool) -> bool:
    return keep or bool(run.job.options.get("report"))


class StudyFolder:
    def __init__(self, path: Path, journal: BinaryIO) -> None:
        self.path, self._journal = path, journal
        self.unfinished = path / "unfinished"  # kept runs stay here until they end

    def begin(self, study: Study, runs: list[PlannedRun]) -> Path | None:
        """Describe the study. If its last table holds runs that the next will not, say where that moved."""
        earlier = self._set_aside({run.job.id for run in runs})
        shutil.rmtree(self.unfinished, ignore_errors=True)
        description = {
            "format_version": FOLDER_VERSION,
            "kind": study.kind,
            "name": study.name,
            "title": study.title,
            "text": study.text,
            "factors": {name: list(levels) for name, levels in study.factors.items()},
            "baseline": study.baseline,
            "against": study.against,
            "metrics": list(study.metrics),
            "version": __version__,
            "warnings": warnings_of(runs),
            "runs": [{"id": run.job.id, "levels": run.levels, "settings": run.settings} for run in runs],
        }
        if (self.path / DESCRIPTION).exists() and read_description(self.path) != description:
            self.drop_report()
        write_json(self.path / DESCRIPTION, description)
        return earlier

    def drop_report(self) -> None:
        """For a report that is about to be out of date."""
        shutil.rmtree(self.path / "figures", ignore_errors=True)
        (self.path / "report.html").unlink(missing_ok=True)

    def add(self, outcome: Outcome) -> None:
        if (draft := self.unfinished / outcome.id).exists():
            kept = self.path / KEPT_RUNS / outcome.id
            kept.parent.mkdir(exist_ok=True)
            shutil.rmtree(kept, ignore_errors=True)  # an attempt at this very run that did not count
            draft.rename(kept)
        line = json.dumps(vars(outcome)).encode() + b"\n"
        while line:  # a disk that fills up takes a part, and raises only for the rest
            line = line[self._journal.write(line) :]

    def _set_aside(self, identities: set[str]) -> Path | None:
        if not (self.path / DESCRIPTION).exists():
            return None
        before = {run["id"] for run in read_description(self.path)["runs"]}
        outcomes = read_journal(self.path)
        if not any(outcomes[each].error is None for each in (before - identities) & outcomes.keys()):
            return None
        earlier = next(path for n in count(1) if not (path := self.path / "earlier" / str(n)).exists())
        earlier.mkdir(parents=True)
        lines = (json.dumps(vars(outcomes[each])) + "\n" for each in sorted(before & outcomes.keys()))
        (earlier / JOURNAL).write_text("".join(lines), encoding="utf-8")
        for name in (*_DERIVED, DESCRIPTION):
            with suppress(FileNotFoundError):
                (self.path / name).rename(earlier / name)
        return earlier


@contextmanager
def opened(path: Path) -> Iterator[StudyFolder]:
    """The folder, for this sweep alone."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        journal = (path / JOURNAL).open("a+b", buffering=0)
    except OSError as error:
        raise _unusable(path, error) from None
    with journal:
        _lock(journal, path)
        if journal.seek(0, os.SEEK_END):
            journal.seek(-1, os.SEEK_END)
            if journal.read(1) != b"\n":  # a kill cut the last line short
                journal.write(b"\n")
        folder = StudyFolder(path, journal)
        try:
            yield folder
        finally:
            shutil.rmtree(folder.unfinished, ignore_errors=True)


def _lock(journal: BinaryIO, path: Path) -> None:
    """The system lifts this lock when we die. Some cluster file systems have no locks, and go without."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(f"Another sweep is working in {path}. Wait, or choose another --out.") from None


def _is_whole(result: Path) -> bool:
    try:
        return bool(json.loads((result / "summary.json").read_bytes())["complete"])
    except (OSError, ValueError, KeyError):
        return False


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot use the folder {folder}: {error.strerror}. Choose another with --out.")
