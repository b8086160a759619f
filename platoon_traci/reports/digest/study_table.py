"""A study's main table, and which of its settings is best."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from platoon_traci.reports.digest.study_metrics import Row, StudyMetrics, factor_name, level_text, levels_text
from platoon_traci.results.catalogue import Metric, better_sign, metric_of
from platoon_traci.results.intervals import Interval, paired
from platoon_traci.results.study_runs import Combination, StudyRuns
from platoon_traci.results.verdict import Finding, Summary, verdict


class Cell(NamedTuple):
    mean: str
    difference: str  # from the baseline
    order: float | None  # what the table is sorted by
    is_best: bool


class Line(NamedTuple):
    levels: list[str]
    cells: list[Cell]  # one for each main metric
    verdict: Finding


class StudyTable:
    def __init__(self, description: dict[str, Any], runs: StudyRuns, metrics: StudyMetrics) -> None:
        self._baseline, self._runs, self._main = description["baseline"], runs, metrics.main
        self._rows = {
            metric: {tuple(row[name] for name in runs.factors): row for row in metrics.rows(metric)}
            for metric in metrics.main
        }
        self._ranked = {metric: self._rank(metric) for metric in metrics.main}

    def lines(self) -> list[Line]:
        return [
            Line(
                list(map(level_text, combination)),
                [self._cell(metric, combination) for metric in self._main],
                short_verdict(summaries),
            )
            for combination, summaries in self._runs.summaries.items()
        ]

    def for_print(self) -> tuple[list[str], list[list[str]], int]:
        """The header, the rows, and the first column that holds numbers."""
        labels = [text for metric in self._main for text in (metric_of(metric).label, "Change")]
        rows = [
            [*line.levels, *(text for cell in line.cells for text in cell[:2]), line.verdict.headline]
            for line in self.lines()
        ]
        return [*map(factor_name, self._runs.factors), *labels, "Verdict"], rows, len(self._runs.factors)

    def best(self) -> Iterator[tuple[str, str]]:
        """The name of each main metric that has a better end, with what is best in it and by how much."""
        for metric, ranked in self._ranked.items():
            if len(ranked) > 1:
                yield metric_of(metric).name, self._lead(metric, *ranked[:2])

    def _rank(self, metric: str) -> list[Combination]:
        """From the best on."""
        sign, rows = better_sign(metric), self._rows[metric]
        known = [combination for combination, row in rows.items() if sign and row["mean"] is not None]
        return sorted(known, key=lambda combination: -sign * rows[combination]["mean"])

    def _lead(self, metric: str, first: Combination, second: Combination) -> str:
        runs, known, sign = self._runs, metric_of(metric), better_sign(metric)
        best, next_best = (levels_text(runs.levels(each)) for each in (first, second))
        value = f"{known.text(self._rows[metric][first]['mean'])} {known.unit}".strip()
        text = f"{'Highest' if sign > 0 else 'Lowest'} with {best}, at {value}."
        higher, lower = (first, second)[::sign]
        lead = paired(runs.values(higher, metric), runs.values(lower, metric))
        if lead.is_zero:
            text += f" It is the same with {next_best}."
        else:
            amount = f"{lead.times(known.scale).text(2)} {known.unit_of_differences}".strip()
            text += f" It leads {next_best} by {amount}, {against_noise(lead)}."
        if (finding := short_verdict(runs.summaries[first])).level != "good":
            text += f" Mind its verdict: {finding.headline}."
        return text

    def _cell(self, metric: str, combination: Combination) -> Cell:
        known, row, ranked = metric_of(metric), self._rows[metric][combination], self._ranked[metric]
        is_baseline = self._baseline.items() <= self._runs.levels(combination).items()
        mean = Interval(row["mean"], row["low"], row["high"]).times(known.scale).text()
        is_best = len(ranked) > 1 and row["mean"] == self._rows[metric][ranked[0]]["mean"]
        return Cell(mean, "" if is_baseline else _difference(known, row), row["mean"], is_best)


def against_noise(difference: Interval) -> str:
    if difference.low is None:
        return "which one seed cannot tell from noise"
    return f"which is {'beyond' if difference.is_beyond_noise else 'within'} the noise"


def short_verdict(summaries: list[Summary]) -> Finding:
    findings = [finding for summary in summaries for finding in verdict(summary) if finding.level != "good"]
    topics = [finding.topic.replace("incomplete", "failed") for finding in findings]
    of_all = "" if len(summaries) == 1 else f" in {{}} of {len(summaries)}"
    text = ", ".join(topic + of_all.format(topics.count(topic)) for topic in dict.fromkeys(topics))
    if not findings:
        return Finding("clear", "good", "clear")
    return Finding("objections", "alarm" if "collisions" in topics else "warning", text)


def change_text(metric: Metric, difference: Interval, percent: Interval) -> str:
    """In per cent. A change of a share, or one of many times the baseline, is clearer in its unit."""
    if difference.mean is None or difference.is_zero:
        return "" if difference.mean is None else "no change"
    if percent.mean is None or abs(percent.mean) >= 200 or metric.unit == "%":
        return difference.times(metric.scale).text(2, signed=True)
    return percent.text(2, signed=True) + "%"


def _difference(metric: Metric, row: Row) -> str:
    ends = (
        Interval(row[name], row[f"{name}_low"], row[f"{name}_high"]) for name in ("difference", "percent")
    )
    return change_text(metric, *ends)
