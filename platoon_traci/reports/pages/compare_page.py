"""The report of `compare`, which opens with its answer."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.scenario.road_shape import load_road
from platoon_traci.reports.digest.answer import Answer, equipped_text
from platoon_traci.reports.digest.study_metrics import Row, StudyMetrics, factor_name, level_text
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.compare_figures import against_share, time_map
from platoon_traci.reports.figures.saving import Drawing, save_figures
from platoon_traci.reports.pages.markup import TextTable, write_page
from platoon_traci.reports.pages.study_page import shared_content
from platoon_traci.results.effects import PLATOONS
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.results.verdict import Summary

_MOST_JOURNEYS = 20


def write_compare_report(
    folder: Path, description: dict[str, Any], summaries: Mapping[int, Summary], comparison: list[Row]
) -> Path:
    """`description` is the content of study.json, and `summaries` are by the run's number."""
    answer = Answer(description, StudyRuns(description, summaries))
    metrics = StudyMetrics(description, comparison)
    equipped = equipped_text(answer.share)
    captions = {
        "main": "The main metrics against the equipped share: means over seeds, with their 95% intervals.",
        "map": f"Where time was won and lost with {equipped} equipped, by all vehicles together "
        "in a mean run. A label gives a large change in the wait to enter there.",
    }

    def drawing(name: str) -> Drawing | None:
        figure = _figure(name, answer, metrics, folder)
        return Drawing(figure, captions[name]) if figure else None

    header, journeys, numbers_from = answer.by_journey()
    others = [name for name in metrics.varying if name not in answer.metrics and answer.effect(name).seeds]
    settings = next(run["settings"] for run in description["runs"] if run["levels"]["group"] == PLATOONS)
    return write_page(
        folder,
        "compare.html",
        **shared_content(description, summaries, metrics),
        answer=answer,
        equipped=equipped,
        pictures=save_figures(folder, {name: partial(drawing, name) for name in captions}),
        effects=TextTable(*answer.table()),
        by_driver=TextTable(*answer.by_driver()),
        by_journey=TextTable(header, journeys[:_MOST_JOURNEYS], numbers_from),
        journeys=len(journeys),
        others=others and TextTable(*answer.table(others, [answer.share])),
        fixed=[
            (factor_name(name), level_text(value))
            for name, value in settings.items()
            if name not in description["factors"] and value is not None
        ],
    )


def plot_comparison(folder: Path, answer: Answer, metrics: StudyMetrics, name: str) -> Figure:
    with style.styled():
        if (figure := _figure(name, answer, metrics, folder)) is None:
            raise InputError(f"This comparison has nothing to show in the figure {name!r}.")
        return style.finished(figure)


def _figure(name: str, answer: Answer, metrics: StudyMetrics, folder: Path) -> Figure | None:
    if name == "map":
        return time_map(answer, load_road(folder))
    if name == "main":
        return against_share(answer, answer.metrics)
    if column := metrics.column(name):
        return against_share(answer, [column])
    raise unknown("figure", name, ["main", "map", *metrics.short_names()])
