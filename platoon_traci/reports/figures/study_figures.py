"""Draws a study's metrics against what it varied."""

import math
import re
import string
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from platoon_traci.errors import InputError, unknown
from platoon_traci.reports.digest.study_metrics import Row, StudyMetrics, factor_name, level_text, levels_text
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.style import ALARM, COLOURS, GREY, new_figure, series_style, short
from platoon_traci.results.catalogue import SAVING, metric_of
from platoon_traci.results.wording import percent

_UNITS = {
    "m": ("gap", "parameters.gap", "sight", "radio_range"),
    "s": (
        "parameters.headway",
        "delay",
        "lag",
        "step_length",
        "end",
        "warm_up",
        "psi_period",
        "join_time_gap",
    ),
    "m/s²": ("max_accel", "max_decel"),
    "Hz": ("message_rate",),
}
_COLUMNS = {
    False: ("mean", "low", "high", "runs_with_collisions", "runs_with_objections"),
    True: (
        "difference",
        "difference_low",
        "difference_high",
        "pairs_with_collisions",
        "pairs_with_objections",
    ),
}
_OF_COLLISIONS = ("collisions", "max_closing_speed")  # these speak for themselves, and get no marks
_MOST_LINES, _MOST_PANELS, _MOST_MARKERS = 16, 6, 25
_LEAST_SPAN = 0.001  # so that rounding noise does not look like an effect
_FLAG: dict[str, Any] = {"ms": 9, "mfc": "none", "mew": 1.1, "linestyle": "none", "clip_on": False}
_COLLIDED = _FLAG | {"marker": "o", "mec": ALARM, "label": "with a collision"}
_DOUBTED = _FLAG | {
    "marker": "s",
    "ms": 8,
    "mec": "#bf8700",
    "label": "with rescues, instability or a backlog",
}


def plot_study(description: dict[str, Any], comparison: list[Row], name: str) -> Figure:
    figures = StudyFigures(description, comparison)
    metrics = figures.metrics
    with style.styled():
        if name in ("main", "differences"):
            figure = figures.overview(metrics.main, paired=name == "differences")
        elif metric := metrics.column(name):
            figure = figures.figure(metric)
        else:
            raise unknown("figure", name, ["main", "differences", *metrics.short_names()])
        if figure is None:
            raise InputError(f"This study has nothing to show in the figure {name!r}.")
        return style.finished(figure)


class StudyFigures:
    """One factor lies along the axis, two more tell the lines apart, and any others get panels."""

    def __init__(self, description: dict[str, Any], comparison: list[Row]) -> None:
        self._against, self._baseline = description["against"], description["baseline"]
        self._levels: dict[str, list[Any]] = description["factors"]
        others = [n for n, each in self._levels.items() if n not in ("seed", self._against) and len(each) > 1]
        few = math.prod(len(self._levels[name]) for name in others[:2]) <= _MOST_LINES / 2
        self._by_line, self._by_panel = (others[:2], others[2:]) if few else (others[:1], others[1:])
        self.metrics = StudyMetrics(description, comparison)
        lines, panels = (
            list(dict.fromkeys(_key(row, factors) for row in comparison))
            for factors in (self._by_line, self._by_panel)
        )
        self._lines, self._panels = _spread(lines, _MOST_LINES), _spread(panels, _MOST_PANELS)
        self.shows_all = len(lines) <= _MOST_LINES and len(panels) <= _MOST_PANELS
        along = self._levels.get(self._against, [None])
        self._numeric = _are_numbers(along)
        self._places = {level: float(level) if self._numeric else n for n, level in enumerate(along)}
        # A mark on every point would tell none from another.
        self.all_doubted = all(row["runs_with_objections"] for row in comparison if row["runs"])

    def overview(self, metrics: Sequence[str], *, paired: bool = False) -> Figure | None:
        """A lettered panel for each metric, of the means or of the differences from the baseline."""
        metrics = [metric for metric in metrics if not paired or self.metrics.has_pairs(metric)]
        if not metrics:
            return None
        if self._are_savings(metrics):
            return None if paired else self._savings(metrics)
        panels = [each for each in self._panels if not (paired and self._is_baseline(self._by_panel, each))]
        across = len(panels) if len(panels) > 1 else len(metrics)
        columns = 2 if across == 4 else min(across, 3)
        # With several panels, each metric starts a row.
        room = math.ceil(len(panels) / columns) * columns if len(panels) > 1 else 1
        rows = math.ceil(len(metrics) * room / columns)
        figure, grid = new_figure(rows, columns, height=0.3 + (2.5 if rows == 1 else 2.15) * rows)
        used: list[Axes] = []
        for number, metric in enumerate(metrics):
            sharing = list(grid.flat[number * room :][: len(panels)])
            for axes, panel in zip(sharing, panels, strict=True):
                if axes is not sharing[0]:
                    axes.sharey(sharing[0])
                self.draw(axes, metric, panel, paired=paired)
                letter = f"({string.ascii_lowercase[len(used) % 26]}) " * (len(metrics) * len(panels) > 1)
                title = self._where(panel) or (metric_of(metric).name if paired else "")
                axes.set_title(short(letter + title, 96 // columns), fontsize=9 if columns < 3 else 7.5)
                if len(panels) > 1 and sharing.index(axes) % columns:
                    axes.set_ylabel("")
                    axes.tick_params(labelleft=False)
                elif len(panels) > 1 and paired:
                    axes.set_ylabel(f"{metric_of(metric).label}, difference")
                axes.set_ylabel(textwrap.fill(axes.get_ylabel(), 26))  # or it outgrows its panel
                used.append(axes)
            self._set_scale(sharing, metric, paired)
        for spare in set(grid.flat) - set(used):
            spare.remove()
        self._add_legend(figure, metrics, paired)
        return figure

    def figure(self, metric: str) -> Figure:
        """The means on the left, and on the right the paired differences, if there is a baseline."""
        kinds = [False, True] if self.metrics.has_pairs(metric) else [False]
        figure, grid = new_figure(
            len(self._panels), len(kinds), height=0.5 + 2.3 * len(self._panels), sharey="col"
        )
        for paired, column in zip(kinds, grid.T, strict=True):
            for panel, axes in zip(self._panels, column, strict=True):
                self.draw(axes, metric, panel, paired=paired)
                title = (
                    f"Difference from {levels_text(self._baseline)}"
                    if paired
                    else self._where(panel) or "Mean"
                )
                axes.set_title(short(title, 50))
            self._set_scale(list(column), metric, paired)
        self._add_legend(figure, [metric])
        return figure

    def draw(self, axes: Axes, metric: str, panel: tuple[Any, ...] = (), *, paired: bool = False) -> None:
        points: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in self.metrics.rows(metric):
            if _key(row, self._by_panel) == panel:
                points[_key(row, self._by_line)].append(row)
        known = metric_of(metric)
        for number, line in enumerate(self._lines):
            if not (paired and self._is_baseline(self._by_line, line)):
                self._draw_line(axes, number, points[line], paired, known.scale, self._style(number))
        unit = known.unit_of_differences
        axes.set_ylabel(f"Difference{f' ({unit})' if unit else ''}" if paired else known.label)
        if paired:
            axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
        self._label_axis(axes)

    def _are_savings(self, metrics: Sequence[str]) -> bool:
        """Those of several places belong on one axis, where nothing else needs the lines."""
        alike = all(metric_of(metric).name.startswith(SAVING) for metric in metrics)
        return alike and len(metrics) > 1 and not self._by_line

    def _savings(self, metrics: Sequence[str]) -> Figure:
        figure, [[axes]] = new_figure(height=3)
        handles = []
        for number, metric in enumerate(metrics):
            look, known = series_style(number), metric_of(metric)
            self._draw_line(axes, 0, self.metrics.rows(metric), False, known.scale, look)
            label = known.name.removeprefix(SAVING).removeprefix(", ") or "all together"
            handles.append(Line2D([], [], label=label, **look))
        axes.set_ylabel(f"{SAVING} (%)")
        self._label_axis(axes)
        style.legend_above(figure, handles, handlelength=2.6)
        return figure

    def _where(self, panel: tuple[Any, ...]) -> str:
        return levels_text(dict(zip(self._by_panel, panel, strict=True)))

    def _is_baseline(self, factors: list[str], levels: tuple[Any, ...]) -> bool:
        return self._baseline.items() <= dict(zip(factors, levels, strict=True)).items()

    def _set_scale(self, sharing: list[Axes], metric: str, paired: bool) -> None:
        """An axis of differences has no size of its own, so it says how large they are."""
        style.honest_scale(sharing, _LEAST_SPAN)
        if paired and (change := self.metrics.largest_change(metric)) is not None and change < 0.5:
            low, high = sharing[0].get_ylim()
            sharing[0].set_ylim(low, high + 0.14 * (high - low))
            style.remark(sharing[0], f"At most {percent(change)} of the baseline")

    def _add_legend(self, figure: Figure, metrics: Sequence[str], paired: bool = False) -> None:
        handles = [
            Line2D([], [], label=short(levels_text(dict(zip(self._by_line, line, strict=True))), 44), **look)
            for number, line in enumerate(self._lines)
            if line
            and not (paired and self._is_baseline(self._by_line, line))
            and (look := self._style(number))
        ]
        flags = [self._flag(row, paired) for metric in metrics for row in self.metrics.rows(metric)]
        handles += [Line2D([], [], **flag) for flag in (_COLLIDED, _DOUBTED) if flag in flags]
        style.legend_above(figure, handles, handlelength=2.6)

    def _draw_line(
        self, axes: Axes, number: int, rows: list[Row], paired: bool, scale: float, look: dict[str, Any]
    ) -> None:
        # A law that lacks the parameter on the axis has the same value all along it.
        by_level = {row.get(self._against): row for row in rows}
        placed = [
            (place, by_level.get(level) or by_level[None])
            for level, place in self._places.items()
            if level in by_level or None in by_level
        ]
        if not placed:
            return
        placed.sort(key=lambda point: point[0])
        # Lines stand a little apart, so that their intervals do not hide each other.
        room = 0.5 if not self._numeric else 0.025 * (max(self._places.values()) - min(self._places.values()))
        places = [place + room * ((number + 0.5) / len(self._lines) - 0.5) for place, _ in placed]
        mean, low, high = (
            [math.nan if row[column] is None else scale * row[column] for _, row in placed]
            for column in _COLUMNS[paired][:3]
        )
        if len(places) > _MOST_MARKERS and self._numeric:
            axes.fill_between(places, low, high, color=look["color"], alpha=0.2, linewidth=0)
            look["marker"] = "none"
        else:
            axes.vlines(places, low, high, color=look["color"], linewidth=0.9)
        axes.plot(places, mean, **look)
        for flag in (_COLLIDED, _DOUBTED):
            if points := [
                (places[n], mean[n]) for n, (_, row) in enumerate(placed) if self._flag(row, paired) is flag
            ]:
                axes.plot(*zip(*points, strict=True), **flag)

    def _flag(self, row: Row, paired: bool) -> dict[str, Any] | None:
        collided, doubted = (row[column] for column in _COLUMNS[paired][3:])
        if row["metric"] in _OF_COLLISIONS:
            return None
        if collided:
            return _COLLIDED
        return _DOUBTED if doubted and not self.all_doubted else None

    def _style(self, number: int) -> dict[str, Any]:
        """The first factor has the colour, and the second the dashes."""
        line = self._lines[number]
        firsts, seconds = (
            list(dict.fromkeys(each[part] for each in self._lines)) for part in (slice(1), slice(1, 2))
        )
        first, second = firsts.index(line[:1]), seconds.index(line[1:2])
        look = series_style(first)
        if len(firsts) > len(COLOURS):
            look |= {"color": colormaps["viridis"](0.9 * first / (len(firsts) - 1)), "linestyle": "-"}
        if second:
            look |= {
                "linestyle": ("--", ":", "-.")[(second - 1) % 3],
                "marker": "osD^v"[(first + second - 1) % 5],
            }
            look["markerfacecolor"] = "white"
        return look if self._numeric else look | {"linestyle": "none", "markersize": 5}

    def _label_axis(self, axes: Axes) -> None:
        if self._against is None:
            axes.set_xticks([])
            return
        unit = next((f" ({unit})" for unit, names in _UNITS.items() if self._against in names), "")
        name = factor_name(self._against)
        axes.set_xlabel(short(name if "." in self._against and not unit else name.capitalize()) + unit)
        if not self._numeric:
            shown = _spread(list(self._places), _MOST_MARKERS)
            labels = [short(level_text(level), 22) for level in shown]
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 36 else {}
            axes.set_xticks([self._places[level] for level in shown], labels, **slant)
            axes.set_xlim(-0.5, len(self._places) - 0.5)
            axes.grid(False, axis="x")
            return
        levels = sorted(self._places.values())
        if margin := 0.05 * (levels[-1] - levels[0]):
            axes.set_xlim(levels[0] - margin, levels[-1] + margin)
        closest = min((b - a for a, b in pairwise(levels)), default=0)
        if len(levels) <= 7 and closest >= (levels[-1] - levels[0]) / 10:
            axes.set_xticks(list(self._places.values()), map(level_text, self._places))
        else:
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=all(n % 1 == 0 for n in levels)))


def _key(row: Row, factors: list[str]) -> tuple[Any, ...]:
    return tuple(row[factor] for factor in factors)


def _are_numbers(levels: list[Any]) -> bool:
    """Cases may be named by numbers too."""
    return all(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", str(level)) for level in levels)


def _spread(items: list[Any], most: int) -> list[Any]:
    """At most so many, from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(place * (len(items) - 1) / (most - 1))] for place in range(most)]
