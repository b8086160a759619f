"""The report of a study: its verdict, a table and a figure of the main results, and the rest folded away."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from platoon_traci.reports.digest.study_metrics import (
    Row,
    StudyMetrics,
    change,
    factor_name,
    level_text,
    levels_text,
)
from platoon_traci.reports.figures.saving import Drawing, save_figures
from platoon_traci.reports.figures.study_figures import StudyFigures
from platoon_traci.reports.pages.markup import TextTable, write_page
from platoon_traci.results.catalogue import Metric, metric_of
from platoon_traci.results.study_verdict import Gathered, study_verdict, study_warnings
from platoon_traci.results.verdict import Finding, Summary, verdict
from platoon_traci.results.wording import NOISE, counted, number

# Longer tables are cut. The CSV files beside the page hold everything.
_MOST_ROWS, _MOST_MAIN_ROWS = 200, 60


class _Result(NamedTuple):
    """A row of the main table."""

    levels: list[str]
    values: list[tuple[str, str]]  # for each main metric: its mean, and its difference from the baseline
    verdict: Finding


def write_study_report(
    folder: Path, description: dict[str, Any], summaries: Mapping[int, Summary], comparison: list[Row]
) -> Path:
    """`description` is the content of study.json, and `summaries` are by the run's number."""
    factors, runs = description["factors"], description["runs"]
    compared = [name for name in factors if name != "seed"]
    seeds = len(factors.get("seed", [None]))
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
    results = list(_results(metrics, description, summaries, compared))
    return write_page(
        folder,
        "study.html",
        study=description,
        subtitle=f"{counted(len(runs), 'run')}: {counted(len(runs) // seeds, 'combination')}"
        f" with {counted(seeds, 'seed')}",
        verdict=[_with_runs(each, runs) for each in study_verdict(summaries)],
        warnings=[_with_runs(each, runs) for each in study_warnings(summaries)[:_MOST_ROWS]],
        missing=metrics.missing,
        seeds=seeds,
        compared=[factor_name(name) for name in compared],
        main_metrics=[metric_of(metric).label for metric in metrics.main],
        results=results[:_MOST_MAIN_ROWS],
        combinations=len(results),
        main=[pictures[name] for name in ("main", "differences") if name in pictures],
        varied=[[factor_name(name), _some(levels)] for name, levels in factors.items()],
        fixed=_fixed(description),
        baseline=levels_text(description["baseline"]),
        details=details,
        constant=[[metric_of(n).label, _plain(metric_of(n), value)] for n, value in metrics.constant.items()],
        shows_all=figures.shows_all,
        has_fuel=bool(metrics.rows("traffic.all.fuel")),
    )


def _with_runs(gathered: Gathered, runs: list[dict[str, Any]]) -> tuple[Finding, TextTable]:
    rows = [(run, levels_text(runs[run - 1]["levels"]), text) for run, text in gathered.runs.items()]
    title = f"See the first {_MOST_ROWS}" if len(rows) > _MOST_ROWS else "See which"
    return gathered.finding, TextTable(
        ["Run", "Settings", "What"], rows[:_MOST_ROWS], 3, title=title, folded=True
    )


def _results(
    metrics: StudyMetrics, description: dict[str, Any], summaries: Mapping[int, Summary], compared: list[str]
) -> Iterator[_Result]:
    combinations: defaultdict[tuple[Any, ...], list[Summary]] = defaultdict(list)
    for run, summary in summaries.items():
        levels = description["runs"][run - 1]["levels"]
        combinations[tuple(levels[name] for name in compared)].append(summary)
    rows = {
        (metric, *(row[name] for name in compared)): row
        for metric in metrics.main
        for row in metrics.rows(metric)
    }
    for levels, own in combinations.items():
        is_baseline = description["baseline"].items() <= dict(zip(compared, levels, strict=True)).items()
        values = [_cell(metric_of(metric), rows[metric, *levels], is_baseline) for metric in metrics.main]
        yield _Result(list(map(level_text, levels)), values, _short_verdict(own))


def _cell(metric: Metric, row: Row, is_baseline: bool) -> tuple[str, str]:
    mean = _with_error(row["mean"], row["high"], metric.scale)
    difference = row["difference"]
    if is_baseline or difference is None:
        return mean, ""
    share = change(row) if metric.unit != "%" else None
    if abs(difference) < NOISE:
        return mean, "no change"
    # Many times the baseline is clearer in the metric's own unit.
    scale, unit = (100 * share / difference, "%") if share and abs(share) < 2 else (metric.scale, "")
    return mean, "+" * (difference > 0) + _with_error(difference, row["difference_high"], scale, 2) + unit


def _with_error(mean: float | None, high: float | None, scale: float, digits: int = 3) -> str:
    """As in "12.3 ± 0.4", with half of the confidence interval."""
    if mean is None:
        return "–"
    text = number(mean * scale, digits)
    if high is None or high - mean < NOISE:
        return text
    half = (high - mean) * scale
    # Digits beyond the interval's second say nothing.
    decimals = min(len(text.partition(".")[2]), len(number(half, 2).partition(".")[2]))
    return f"{mean * scale:,.{decimals}f} ± {half:,.{decimals}f}".replace("-", "−")


def _short_verdict(summaries: list[Summary]) -> Finding:
    findings = [finding for summary in summaries for finding in verdict(summary) if finding.level != "good"]
    topics = [finding.topic.replace("incomplete", "failed") for finding in findings]
    of_all = "" if len(summaries) == 1 else f" in {{}} of {len(summaries)}"
    text = ", ".join(topic + of_all.format(topics.count(topic)) for topic in dict.fromkeys(topics))
    if not findings:
        return Finding("clear", "good", "clear")
    return Finding("objections", "alarm" if "collisions" in topics else "warning", text)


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
