"""The report of a study: its verdict, a table and a figure of the main results, and the rest folded away."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from platoon_traci.reports.digest.study_metrics import (
    Row,
    StudyMetrics,
    factor_name,
    level_text,
    levels_text,
)
from platoon_traci.reports.digest.study_table import StudyTable
from platoon_traci.reports.figures.saving import Drawing, save_figures
from platoon_traci.reports.figures.study_figures import StudyFigures
from platoon_traci.reports.pages.markup import TextTable, script_content, write_page
from platoon_traci.results.catalogue import Metric, metric_of
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.results.study_verdict import Gathered, study_verdict, study_warnings
from platoon_traci.results.verdict import Finding, Summary
from platoon_traci.results.wording import counted

# Longer tables are cut, but for the main one. The CSV files beside the page hold everything.
_MOST_ROWS = 200


def write_study_report(
    folder: Path, description: dict[str, Any], summaries: Mapping[int, Summary], comparison: list[Row]
) -> Path:
    """`description` is the content of study.json, and `summaries` are by the run's number."""
    factors = description["factors"]
    compared = [name for name in factors if name != "seed"]
    figures = StudyFigures(description, comparison)
    metrics = figures.metrics
    files = {metric: metric.replace(".", "-") for metric in (*metrics.main, *metrics.varying)}
    pictures = save_figures(
        folder,
        {
            "main": partial(_main_figure, figures, description),
            "differences": partial(_differences_figure, figures, description),
            **{file: partial(_metric_figure, figures, description, metric) for metric, file in files.items()},
        },
    )
    details = [
        (metric_of(metric).name, metric, pictures[file], _numbers(metrics, metric, compared))
        for metric, file in files.items()
    ]
    return write_page(
        folder,
        "study.html",
        **shared_content(description, summaries, metrics),
        main=[pictures[name] for name in ("main", "differences") if name in pictures],
        varied=[[factor_name(name), _some(levels)] for name, levels in factors.items()],
        fixed=_fixed(description),
        baseline=levels_text(description["baseline"]),
        details=details,
        constant=[[metric_of(n).label, _plain(metric_of(n), value)] for n, value in metrics.constant.items()],
        shows_all=figures.shows_all,
        has_fuel=bool(metrics.rows("traffic.all.fuel")),
    )


def shared_content(
    description: dict[str, Any], summaries: Mapping[int, Summary], metrics: StudyMetrics
) -> dict[str, Any]:
    """What study_parts.html shows, in the reports of `sweep` and `compare`."""
    planned, runs = description["runs"], StudyRuns(description, summaries)
    table = StudyTable(description, runs, metrics)
    return {
        "study": description,
        "subtitle": f"{counted(len(planned), 'run')}: {counted(len(planned) // runs.seeds, 'combination')}"
        f" with {counted(runs.seeds, 'seed')}",
        "verdict": [_with_runs(each, planned) for each in study_verdict(summaries)],
        "warnings": [_with_runs(each, planned) for each in study_warnings(summaries)[:_MOST_ROWS]],
        "missing": metrics.missing,
        "seeds": runs.seeds,
        "compared": [factor_name(name) for name in runs.factors],
        "main_metrics": [metric_of(metric).label for metric in metrics.main],
        "lines": table.lines(),
        "best": list(table.best()),
        **script_content("sorting.js"),
    }


def _with_runs(gathered: Gathered, runs: list[dict[str, Any]]) -> tuple[Finding, TextTable]:
    rows = [(run, levels_text(runs[run - 1]["levels"]), text) for run, text in gathered.runs.items()]
    title = f"See the first {_MOST_ROWS}" if len(rows) > _MOST_ROWS else "See which"
    return gathered.finding, TextTable(
        ["Run", "Settings", "What"], rows[:_MOST_ROWS], 3, title=title, folded=True
    )


def _main_figure(figures: StudyFigures, description: dict[str, Any]) -> Drawing | None:
    against, how = _method(description)
    figure = figures.overview(figures.metrics.main)
    doubted = " Every point holds an objection, which the table names." * figures.all_doubted
    return Drawing(figure, f"The main metrics{against}: {how}.{doubted}") if figure else None


def _differences_figure(figures: StudyFigures, description: dict[str, Any]) -> Drawing | None:
    (_, how), baseline = _method(description), levels_text(description["baseline"])
    figure = figures.overview(figures.metrics.main, paired=True)
    caption = f"Each run less the run with the same seed and {baseline}: {how}."
    return Drawing(figure, caption) if figure else None


def _metric_figure(figures: StudyFigures, description: dict[str, Any], metric: str) -> Drawing:
    (against, how), baseline = _method(description), levels_text(description["baseline"])
    paired = f" On the right, each run less the run with the same seed and {baseline}." if baseline else ""
    return Drawing(figures.figure(metric), f"{metric_of(metric).name}{against}: {how}.{paired}")


def _method(description: dict[str, Any]) -> tuple[str, str]:
    against = f" against {factor_name(description['against'])}" if description["against"] else ""
    if (seeds := len(description["factors"].get("seed", [None]))) == 1:
        return against, "one run for each point"
    return against, f"the mean of {seeds} seeds, with its 95% confidence interval"


def _numbers(metrics: StudyMetrics, column: str, factors: list[str]) -> TextTable:
    metric, rows = metric_of(column), metrics.rows(column)

    def between(low: float | None, high: float | None) -> str:
        return "–" if low is None else f"{metric.text(low)} to {metric.text(high)}"

    return TextTable(
        [*map(factor_name, factors), "Runs", "Mean", "95% interval", "Difference", "95% interval"],
        [
            [
                *(level_text(row[factor]) for factor in factors),
                f"{row['runs']}" + (f", {count} collided" if (count := row["runs_with_collisions"]) else ""),
                metric.text(row["mean"]),
                between(row["low"], row["high"]),
                metric.text(row["difference"]),
                between(row["difference_low"], row["difference_high"]),
            ]
            for row in rows[:_MOST_ROWS]
        ],
        len(factors),
        title=f"The first {_MOST_ROWS} of {len(rows):,} rows" if len(rows) > _MOST_ROWS else "",
    )


def _plain(metric: Metric, value: float) -> str:
    return metric.text(int(value) if float(value).is_integer() else value)


def _some(levels: list[Any]) -> str:
    texts = [level_text(level) for level in levels]
    return ", ".join(
        texts if len(texts) <= 20 else [*texts[:10], "…", f"{texts[-1]} ({len(texts):,} values)"]
    )


def _fixed(description: dict[str, Any]) -> list[list[str]]:
    first, *others = (run["settings"] for run in description["runs"])
    return [
        [factor_name(name), _some(value) if isinstance(value, list) else level_text(value)]
        for name, value in first.items()
        if name not in description["factors"] and all(other[name] == value for other in others)
    ]
