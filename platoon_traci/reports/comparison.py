"""The report of several runs side by side, on shared axes."""

from collections.abc import Iterator, Sequence
from math import ceil
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from platoon_traci.reports import captions, facts, platoon_figures, style, traffic_figures
from platoon_traci.reports.digest.corridor import Corridor
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.digest.time_space import TimeSpace
from platoon_traci.reports.page import save_figure, write_page
from platoon_traci.results.result import Result

_LABEL_LENGTH = 32
_ROLES = ("--controller", "--head")

Runs = dict[str, Digest]  # by label
NamedFigure = tuple[str, Figure, str]  # with its file's name and its caption


def digest_all(results: Sequence[Result]) -> list[Digest]:
    """Runs on one network share the corridor of the first."""
    corridors: dict[str, Corridor] = {}
    digests = []
    for result in results:
        inputs = result.summary.get("inputs", {})
        network = " ".join(inputs[file] for file in inputs if ".net.xml" in file) or result.summary["name"]
        run = Digest(result, platoons=1, corridor=corridors.get(network))
        if run.time_space and run.time_space.corridor:
            corridors.setdefault(network, run.time_space.corridor)
        digests.append(run)
    return digests


def write_comparison(results: Sequence[Result], digests: Sequence[Digest], folder: Path) -> Path:
    summaries = [result.summary for result in results]
    settings = [facts.settings_of(summary) for summary in summaries]
    runs = dict(zip(labels(results), digests, strict=True))
    with style.styled():
        platoons = [save_figure(folder, *each) for each in _platoon_figures(runs)]
        traffic = [save_figure(folder, *each) for each in _traffic_figures(runs)]
    metrics = [summary["metrics"] for summary in summaries]
    everyone = [each.get("traffic", {}).get("all", {}) for each in metrics]
    return write_page(
        folder,
        "comparison.html",
        runs=[
            {"label": label, "folder": result.path.name, "summary": result.summary}
            for label, result in zip(runs, results, strict=True)
        ],
        verdicts=[facts.verdict(run.summary, run.events.incidents["collision"]) for run in digests],
        differences=[[name, *(each.get(name, "–") for each in settings)] for name in _differing(settings)],
        metrics=facts.metric_rows(facts.PLATOON_METRICS, metrics),
        traffic_metrics=facts.metric_rows(facts.TRAFFIC_METRICS, everyone),
        has_fuel=any(each.get("fuel") is not None for each in everyone),
        platoons=platoons,
        traffic=traffic,
    )


def labels(results: Sequence[Result]) -> list[str]:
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
        texts = [result.path.name for result in results]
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
    for number, label in enumerate(runs):
        panels[number].set_title(label, fontsize=9 if columns < 3 else 7.5)
        if number % columns == 0:
            panels[number].set_ylabel(y_label)
        if number + columns >= len(runs):
            panels[number].set_xlabel(x_label)
            panels[number].tick_params(labelbottom=True)
    return figure, panels[: len(runs)]


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=style.GREY)


def _platoon_figures(runs: Runs) -> Iterator[NamedFigure]:
    peaks = {label: run.summary["metrics"].get("peak_error_by_pair", []) for label, run in runs.items()}
    if any(peaks.values()):
        yield "peak-error", platoon_figures.peak_error_figure(peaks), captions.peak_errors([*runs.values()])
    runs = {label: run for label, run in runs.items() if run.lines}
    if not runs:
        return
    shown = [(run, run.lines[0]) for run in runs.values()]
    all_lines = [lines for _, lines in shown]
    for quantity in [*platoon_figures.paper_quantities(all_lines), "speed"]:
        figure, panels = _grid(runs, "Time (s)", platoon_figures.LABELS[quantity])
        for axes, (run, lines) in zip(panels, shown, strict=True):
            platoon_figures.draw_places(axes, lines, quantity)
            platoon_figures.mark_collisions(axes, run, lines)
            if not lines.has(quantity):
                _say(axes, "This law has none")
        platoon_figures.widen(panels)
        platoon_figures.add_place_key(figure, panels, all_lines)
        name = "speed-difference" if quantity == "opening_speed" else quantity.replace("_", "-")
        yield name, figure, captions.places([quantity], shown)
    figure, panels = _grid(runs, "Commanded (m/s²)", "Real (m/s²)")
    platoon_figures.draw_obedience(figure, panels, [run.census.obedience for run in runs.values()])
    yield "commands", figure, f"{captions.OBEDIENCE} All followers are counted."


def _traffic_figures(runs: Runs) -> Iterator[NamedFigure]:
    if views := {label: run.time_space for label, run in runs.items() if run.time_space}:
        yield _time_space({label: runs[label] for label in views}, list(views.values()))
    if any(run.roads and run.time_space for run in runs.values()):
        yield "mean-speed", traffic_figures.mean_speed_figure(runs), "The mean speed of all vehicles."
    if formed := {label: run for label, run in runs.items() if run.lines and run.census.sizes_vary()}:
        figure, panels = _grid(formed, "Time (s)", "Equipped vehicles")
        for axes, run in zip(panels, formed.values(), strict=True):
            traffic_figures.draw_sizes(axes, run)
        traffic_figures.add_size_key(figure, panels)
        yield "platoon-sizes", figure, captions.SIZES


def _time_space(runs: Runs, views: Sequence[TimeSpace]) -> NamedFigure:
    alike = all((view.label, view.corridor) == (views[0].label, views[0].corridor) for view in views)
    figure, panels = _grid(runs, "Time (s)", views[0].label if alike else "Position (m)", height=2.6)
    fields = [view.field.speeds(across=_columns(runs)) for view in views]
    scale = traffic_figures.speed_scale(fields)
    for axes, view, speeds in zip(panels, views, fields, strict=True):
        traffic_figures.draw_speeds(axes, view, speeds, scale)
    begins, ends, lows, highs = zip(*(view.field.extent for view in views), strict=True)
    panels[0].set(xlim=(min(begins), max(ends)), ylim=(min(lows), max(highs)))
    traffic_figures.add_speed_key(figure, panels, scale)
    differing = "Time-space diagrams, coloured by speed. Their roads differ: each run's own report says how."
    return "time-space", figure, captions.time_space(views[0]) if alike else differing
