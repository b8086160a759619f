"""Reads a study's folder."""

import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.results.folder import read_versioned
from platoon_traci.results.verdict import verdict
from platoon_traci.studies.job import Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Version 2 keeps each run's warnings, and the main metrics. The study file has a version of its own.
FOLDER_VERSION = 2
DESCRIPTION = "study.json"
JOURNAL = "journal.jsonl"
KEPT_RUNS = "runs"


class StudyResult:
    """A study's results: the folder in `path`, and the tables `runs` and `comparison`."""

    def __init__(self, path: Path, description: dict[str, Any], outcomes: dict[str, Outcome]) -> None:
        self.path = path
        self._description, self._outcomes = description, outcomes

    def __repr__(self) -> str:
        return f"<StudyResult {str(self.path)!r}{'' if self.complete else ', incomplete'}>"

    @property
    def complete(self) -> bool:
        """Whether every run has finished without an error."""
        outcomes = (self._outcomes.get(run["id"]) for run in self._description["runs"])
        return all(outcome is not None and outcome.error is None for outcome in outcomes)

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each run: its settings, its status and its metrics."""
        import pandas as pd

        return pd.DataFrame(run_rows(self.path, self._description, self._outcomes))

    @cached_property
    def comparison(self) -> "pd.DataFrame":
        """A row for each combination and metric: its mean, and its difference from the baseline."""
        import pandas as pd

        from platoon_traci.studies.comparison import comparison_rows

        return pd.DataFrame(comparison_rows(self._description, self._outcomes))

    def plot(self, name: str = "main") -> "Figure":
        """One of the report's figures, to restyle or save: "main", "differences" or a metric's name."""
        from platoon_traci.reports.figures.study_figures import plot_study
        from platoon_traci.studies.comparison import comparison_rows

        return plot_study(self._description, comparison_rows(self._description, self._outcomes), name)


def load_study(path: str | Path) -> StudyResult:
    """Open a study's folder, finished or not."""
    folder = Path(path).expanduser().absolute()
    return StudyResult(folder, read_description(folder), read_journal(folder))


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


def scalars(metrics: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested metrics under names such as traffic.all.fuel."""
    flat: dict[str, Any] = {}
    for name, value in metrics.items():
        if isinstance(value, dict):
            flat |= scalars(value, f"{prefix}{name}.")
        elif not isinstance(value, list) and name != "first_collision":
            flat[prefix + name] = value
    return flat


def run_rows(folder: Path, description: dict[str, Any], outcomes: dict[str, Outcome]) -> list[dict[str, Any]]:
    """The rows of runs.csv. They all have the same keys."""
    runs = description["runs"]
    metrics = {run["id"]: scalars(outcomes[run["id"]].metrics) for run in runs if run["id"] in outcomes}
    names = sorted(dict.fromkeys(name for each in metrics.values() for name in each), key=_column_group)
    kept = {path.name for path in (folder / KEPT_RUNS).glob("*")}
    rows = []
    for number, run in enumerate(runs, 1):
        outcome, values = outcomes.get(run["id"]), metrics.get(run["id"], {})
        row = {"run": number, **run["levels"]}
        for name, value in run["settings"].items():
            row.setdefault(name, " ".join(map(str, value)) if isinstance(value, list) else value)
        row["status"] = "pending" if outcome is None else "ok" if outcome.error is None else "failed"
        row["error"] = outcome and outcome.error
        row |= {f"run.{name}" if name in row else name: text for name, text in _judged(outcome).items()}
        row |= {f"metrics.{name}" if name in row else name: values.get(name) for name in names}
        rows.append(
            row | {"id": run["id"], "folder": f"{KEPT_RUNS}/{run['id']}" if run["id"] in kept else None}
        )
    return rows


def summaries(description: dict[str, Any], outcomes: dict[str, Outcome]) -> dict[int, dict[str, Any]]:
    """What the study's verdict is made from, by the run's number."""
    numbered = enumerate(description["runs"], 1)
    return {number: outcomes[run["id"]].summary for number, run in numbered if run["id"] in outcomes}


def _judged(outcome: Outcome | None) -> dict[str, str | None]:
    if outcome is None or outcome.error is not None:
        return {"verdict": None, "warnings": None}
    topics = ", ".join(finding.topic for finding in verdict(outcome.summary))
    unknown = topics == "clear" and outcome.warnings is None  # a warning may have stood against it
    return {"verdict": None if unknown else topics, "warnings": " | ".join(outcome.warnings or ()) or None}


def _column_group(name: str) -> tuple[bool, bool, str]:
    group, dot, _ = name.partition(".")
    return bool(dot), group != "traffic", group if dot else ""
