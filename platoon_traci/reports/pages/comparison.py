"""The report of several runs side by side, on shared axes."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any
from urllib.parse import quote

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from platoon_traci.reports.digest.corridor import Corridor
from platoon_traci.reports.digest.merges import MAIN_MERGES
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import captions, line_figures, platoon_figures, style, traffic_figures
from platoon_traci.reports.figures.saving import Draw, Drawing, save_figures
from platoon_traci.reports.pages import facts
from platoon_traci.reports.pages.markup import write_page
from platoon_traci.results import catalogue
from platoon_traci.results.stored_run import StoredRun
from platoon_traci.results.wording import NOISE, number

_LABEL_LENGTH = 32
_ROLES = ("--controller", "--head")

Runs = dict[str, Digest]  # by label


def digest_all(results: Sequence[StoredRun]) -> list[Digest]:
    """Runs on one network share the corridor of the first."""
    corridors: dict[str, Corridor] = {}
    digests = []
    for result in results:
        inputs = result.summary.get("inputs", {})
        network = " ".join(inputs[file] for file in inputs if ".net.xml" in file) or result.summary["name"]
        run = Digest(result, platoons=1, corridor=corridors.get(network)).read_all()
        if run.time_space and run.time_space.corridor:
            corridors.setdefault(network, run.time_space.corridor)
        digests.append(run)
    return digests


def write_comparison(results: Sequence[StoredRun], digests: Sequence[Digest], folder: Path) -> Path:
    summaries = [result.summary for result in results]
    settings = [facts.settings_of(summary) for summary in summaries]
    runs = dict(zip(labels(results), digests, strict=True))
    platoons, traffic = _platoon_figures(runs), _traffic_figures(runs)
    pictures = save_figures(folder, platoons | traffic)
    metrics = [summary["metrics"] for summary in summaries]
    radio = (
        [each.get("radio", {}) for each in metrics] if any(map(catalogue.radio_metrics, metrics)) else [{}]
    )
    everyone = [each.get("traffic", {}).get("all", {}) for each in metrics]
    return write_page(
        folder,
        "comparison.html",
        runs=[
            {"label": label, "folder": result.path and result.path.name, "summary": result.summary}
            | {"link": _link(result, folder)}
            for label, result in zip(runs, results, strict=True)
        ],
        verdicts=[facts.findings(run.summary, run.events.incidents["collision"]) for run in digests],
        differences=[[name, *(each.get(name, "–") for each in settings)] for name in _differing(settings)],
        metrics=_with_differences(catalogue.OF_PLATOONS, metrics)
        + _with_differences(catalogue.OF_RADIO, radio),
        traffic_metrics=_with_differences(catalogue.OF_TRAFFIC, everyone),
        merge_metrics=_merge_rows(summaries),
        has_fuel=any(each.get("fuel") is not None for each in everyone),
        platoons=[pictures[name] for name in platoons if name in pictures],
        traffic=[pictures[name] for name in traffic if name in pictures],
    )


def _link(result: StoredRun, folder: Path) -> str | None:
    """To a run's own report, from that folder."""
    if result.path is None or not (page := result.path / "report.html").is_file():
        return None
    if page.drive != folder.absolute().drive:
        return str(page.as_uri())
    return quote(os.fsencode(Path(os.path.relpath(page.resolve(), folder.resolve())).as_posix()))


def _with_differences(
    table: Mapping[str, catalogue.Metric], columns: list[dict[str, Any]]
) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each metric that some run has: its label, and each run's value with its difference from the first's."""
    rows = []
    for name, metric in table.items():
        first, *others = values = [column.get(name) for column in columns]
        if any(value is not None for value in values):
            differences = ["", *(_difference(metric, first, value) for value in others)]
            rows.append((metric.label, list(zip(map(metric.text, values), differences, strict=True))))
    return rows


def _merge_rows(summaries: list[dict[str, Any]]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each stream's metrics, at the busiest merges."""
    names = list(
        dict.fromkeys(name for summary in summaries for name in catalogue.busiest_first(summary["metrics"]))
    )
    merges = [summary["metrics"].get("merges", {}) for summary in summaries]
    return [
        (f"{name}, {stream}: {label}", values)
        for name in names[:MAIN_MERGES]
        for stream in catalogue.STREAMS
        for label, values in _with_differences(
            catalogue.OF_STREAMS, [each.get(name, {}).get(stream, {}) for each in merges]
        )
    ]


def _difference(metric: catalogue.Metric, first: float | None, value: float | None) -> str:
    if first is None or value is None or abs(value - first) < NOISE:
        return ""
    sign = "+" * (value > first)
    text = f"{sign}{number((value - first) * metric.scale)} {metric.unit_of_differences}".rstrip()
    if first < NOISE or metric.unit == "%":
        return text
    return f"{text} ({sign}{number(100 * (value - first) / first, 2)}%)"


def labels(results: Sequence[StoredRun]) -> list[str]:
    """A letter for each run, and how it differs from the others. If that is too long, its folder's name."""
    settings = [facts.settings_of(result.summary) for result in results]
    differing = _differing(settings)
    texts = []
    for own in settings:
        # Parameters that merely come with another law or head go without saying.
        alike = [other for other in settings if all(other.get(role) == own.get(role) for role in _ROLES)]
        names = [name for name in differing if "set " not in name or name in _differing(alike)]
        texts.append(", ".join(_named(name, own[name]) for name in names if name in own) or "default")
    if len(set(texts)) < len(texts) or max(map(len, texts)) > _LABEL_LENGTH:
        texts = [each.path.name if each.path else text for each, text in zip(results, texts, strict=True)]
    return [
        f"{chr(letter)}: {style.short(text, _LABEL_LENGTH)}" for letter, text in enumerate(texts, ord("A"))
    ]


def _named(setting: str, value: str) -> str:
    return value if setting in ("input", "--controller") else f"{setting.split()[-1].lstrip('-')} {value}"


def _differing(settings: Sequence[dict[str, str]]) -> list[str]:
    """Parameters come last, since each law brings many."""
    names = sorted(dict.fromkeys(name for each in settings for name in each), key=lambda name: "set " in name)
    return [name for name in names if len({each.get(name) for each in settings}) > 1]


def _columns(runs: Runs) -> int:
    return 2 if len(runs) in (2, 4) else min(len(runs), 3)


def _grid(runs: Runs, x_label: str, y_label: str, height: float = 2.0) -> tuple[Figure, list[Axes]]:
    """A panel for each run, all on the same axes."""
    columns = _columns(runs)
    rows = ceil(len(runs) / columns)
    figure, axes = style.new_figure(rows, columns, height=0.5 + height * rows, sharex=True, sharey=True)
    panels = list(axes.flat)
    for spare in panels[len(runs) :]:
        spare.remove()
    for place, label in enumerate(runs):
        panels[place].set_title(label, fontsize=9 if columns < 3 else 7.5)
        if place % columns == 0:
            panels[place].set_ylabel(y_label)
        if place + columns >= len(runs):
            panels[place].set_xlabel(x_label)
            panels[place].tick_params(labelbottom=True)
    return figure, panels[: len(runs)]


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=style.GREY)


def _platoon_figures(runs: Runs) -> dict[str, Draw]:
    figures: dict[str, Draw] = {"peak-error": partial(_peak_errors, runs)}
    if formed := {label: run for label, run in runs.items() if run.lines}:
        papers_three = line_figures.paper_quantities([run.lines[0] for run in formed.values()])
        for quantity in ("gap", "gap_error", *papers_three, "speed"):
            figures[line_figures.QUANTITIES[quantity].name] = partial(_over_time, formed, quantity)
        figures["commands"] = partial(_commands, formed)
    return figures


def _traffic_figures(runs: Runs) -> dict[str, Draw]:
    drawn = {"time-space": _time_space, "mean-speed": _mean_speed, "platoon-sizes": _sizes}
    return {name: partial(draw, runs) for name, draw in drawn.items()}


def _peak_errors(runs: Runs) -> Drawing | None:
    peaks = {label: platoon_figures.peaks_of(run) for label, run in runs.items()}
    if not any(peaks.values()):
        return None
    return Drawing(platoon_figures.peak_error_figure(peaks), captions.peak_errors([*runs.values()]))


def _over_time(runs: Runs, quantity: str) -> Drawing:
    all_lines = [run.lines[0] for run in runs.values()]
    figure, panels = _grid(runs, "Time (s)", line_figures.QUANTITIES[quantity].label)
    for axes, lines in zip(panels, all_lines, strict=True):
        line_figures.draw_vehicles(axes, lines, quantity)
        line_figures.draw_marks(axes, lines, quantity)
        if not lines.has(quantity):
            _say(axes, "This law has none")
    line_figures.set_scale(panels, quantity)
    line_figures.add_legend(figure, all_lines, [quantity])
    line_figures.add_vehicle_key(figure, panels, all_lines)
    return Drawing(figure, captions.vehicles([quantity], [(run, run.lines[0]) for run in runs.values()]))


def _commands(runs: Runs) -> Drawing:
    figure, panels = _grid(runs, "Commanded (m/s²)", "Real (m/s²)")
    platoon_figures.draw_obedience(figure, panels, [run.census.obedience for run in runs.values()])
    return Drawing(figure, f"{captions.OBEDIENCE} All followers are counted.")


def _mean_speed(runs: Runs) -> Drawing | None:
    if not any(run.roads and run.time_space for run in runs.values()):
        return None
    return Drawing(traffic_figures.mean_speed_figure(runs), "The mean speed of all vehicles.")


def _sizes(runs: Runs) -> Drawing | None:
    runs = {label: run for label, run in runs.items() if run.lines and run.census.sizes_vary()}
    if not runs:
        return None
    figure, panels = _grid(runs, "Time (s)", "Equipped vehicles")
    for axes, run in zip(panels, runs.values(), strict=True):
        traffic_figures.draw_sizes(axes, run)
    traffic_figures.add_size_key(figure, panels)
    return Drawing(figure, captions.SIZES)


def _time_space(runs: Runs) -> Drawing | None:
    runs = {label: run for label, run in runs.items() if run.time_space}
    views = [run.time_space for run in runs.values() if run.time_space]
    if not views:
        return None
    alike = all((view.label, view.corridor) == (views[0].label, views[0].corridor) for view in views)
    figure, panels = _grid(runs, "Time (s)", views[0].label if alike else "Position (m)", height=2.6)
    fields = [view.field.speeds(across=_columns(runs)) for view in views]
    scale = traffic_figures.speed_scale(fields)
    for axes, view, speeds in zip(panels, views, fields, strict=True):
        traffic_figures.draw_speeds(axes, view.field, speeds, scale)
        traffic_figures.draw_marks(axes, view)
    begins, ends, lows, highs = zip(*(view.field.extent for view in views), strict=True)
    panels[0].set(xlim=(min(begins), max(ends)), ylim=(min(lows), max(highs)))
    traffic_figures.add_mark_legend(figure, views)
    traffic_figures.add_speed_key(figure, panels, scale)
    differing = "Time-space diagrams, coloured by speed. Their roads differ: each run's own report says how."
    return Drawing(figure, captions.time_space(views[0]) if alike else differing)
