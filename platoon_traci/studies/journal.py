"""Reads what a study's folder holds: its description, and the outcome of each run."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from platoon_traci.results.folder import read_versioned
from platoon_traci.studies.job import Outcome

# Version 2 keeps each run's warnings, and the main metrics. The study file has a version of its own.
FOLDER_VERSION = 2
DESCRIPTION = "study.json"
JOURNAL = "journal.jsonl"
KEPT_RUNS = "runs"


def read_description(folder: Path) -> dict[str, Any]:
    return read_versioned(folder / DESCRIPTION, "study", FOLDER_VERSION)


def read_journal(folder: Path) -> dict[str, Outcome]:
    """The last outcome of each run that was ever made in the folder."""
    outcomes = {}
    with suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as journal:
        for line in journal:
            with suppress(ValueError, TypeError):  # a line that a kill cut short; its run is repeated
                outcome = Outcome(**json.loads(line))
                outcomes[outcome.id] = outcome
    return outcomes


def summaries(description: dict[str, Any], outcomes: dict[str, Outcome]) -> dict[int, dict[str, Any]]:
    """What the study's verdict is made from, by the run's number."""
    numbered = enumerate(description["runs"], 1)
    return {number: outcomes[run["id"]].summary for number, run in numbered if run["id"] in outcomes}
