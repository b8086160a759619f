"""Writes a study's tables, as CSV and LaTeX. Each is made anew from the journal."""

import csv
from pathlib import Path
from typing import Any

from platoon_traci.reports.digest.answer import Answer
from platoon_traci.reports.digest.study_metrics import StudyMetrics
from platoon_traci.reports.digest.study_table import StudyTable
from platoon_traci.results.effects import is_comparison
from platoon_traci.results.folder import replacing
from platoon_traci.results.latex import tabular
from platoon_traci.results.spreadsheet import as_cell
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.studies.comparison import comparison_rows
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import summaries
from platoon_traci.studies.run_table import journey_rows, run_rows

Rows = list[dict[str, Any]]


def write_tables(folder: Path, description: dict[str, Any], outcomes: dict[str, Outcome]) -> Rows:
    """Return the rows of comparison.csv."""
    comparison = comparison_rows(description, outcomes)
    _write_csv(folder / "runs.csv", run_rows(folder, description, outcomes))
    _write_csv(folder / "comparison.csv", comparison)
    if journeys := journey_rows(description, outcomes):
        _write_csv(folder / "journeys.csv", journeys)
    runs = StudyRuns(description, summaries(description, outcomes))
    metrics = StudyMetrics(description, comparison)
    _write_latex(folder / "comparison.tex", *StudyTable(description, runs, metrics).for_print())
    if is_comparison(description):
        answer = Answer(description, runs)
        _write_csv(folder / "effects.csv", answer.rows(comparison))
        _write_latex(folder / "effects.tex", *answer.table())
    return comparison


def _write_csv(path: Path, rows: Rows) -> None:
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(as_cell, rows[0] if rows else ["metric"]))
        writer.writerows(map(as_cell, row.values()) for row in rows)


def _write_latex(path: Path, header: list[str], rows: list[list[str]], numbers_from: int) -> None:
    with replacing(path) as file:
        file.write(tabular(header, rows, numbers_from))
