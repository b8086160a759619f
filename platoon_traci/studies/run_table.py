"""The tables of a study's runs, with each one's settings, status and metrics."""

from pathlib import Path
from typing import Any

from platoon_traci.results.catalogue import OF_TRIPS
from platoon_traci.results.study_runs import scalars
from platoon_traci.results.verdict import verdict
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import KEPT_RUNS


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


def journey_rows(description: dict[str, Any], outcomes: dict[str, Outcome]) -> list[dict[str, Any]]:
    """The rows of journeys.csv: each run's means by origin and destination."""
    columns = "origin", "destination", "vehicles", *OF_TRIPS
    return [
        {"run": number, **run["levels"]}
        | {
            f"metrics.{name}" if name in run["levels"] else name: value
            for name, value in zip(columns, journey, strict=True)
        }
        for number, run in enumerate(description["runs"], 1)
        if run["id"] in outcomes
        for journey in outcomes[run["id"]].metrics.get("journeys", ())
    ]


def _judged(outcome: Outcome | None) -> dict[str, str | None]:
    if outcome is None or outcome.error is not None:
        return {"verdict": None, "warnings": None}
    topics = ", ".join(finding.topic for finding in verdict(outcome.summary))
    unknown = topics == "clear" and outcome.warnings is None  # a warning may have stood against it
    return {"verdict": None if unknown else topics, "warnings": " | ".join(outcome.warnings or ()) or None}


def _column_group(name: str) -> tuple[bool, bool, str]:
    group, dot, _ = name.partition(".")
    return bool(dot), group != "traffic", group if dot else ""
