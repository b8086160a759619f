"""Draws a study's metrics against what it varied."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from platoon_traci.reports.style import ALARM, COLOURS, GREY, new_figure, series_style, short

Row = dict[str, Any]  # of comparison.csv

# In the report's order, with their names and units.
_METRICS = {
    "traffic.all.throughput": ("Throughput", "vehicles/h"),
    "traffic.all.travel_time": ("Travel time", "s"),
    "traffic.all.mean_speed": ("Mean speed", "m/s"),
    "traffic.all.fuel_per_km": ("Fuel", "kg/km"),
    "traffic.all.fuel": ("Total fuel", "kg"),
    "traffic.all.co2": ("Total CO2", "kg"),
    "traffic.human.travel_time": ("Humans' travel time", "s"),
    "traffic.all.speed_std": ("Standard deviation of speed", "m/s"),
    "traffic.all.rms_acceleration": ("RMS acceleration", "m/s²"),
    "traffic.all.rms_jerk": ("RMS jerk", "m/s³"),
    "traffic.all.min_ttc": ("Least time to collision", "s"),
    "tail_peak_error": ("Tail's peak gap error", "m"),
    "first_peak_error": ("First pair's peak gap error", "m"),
    "rms_gap_error": ("RMS gap error", "m"),
    "acceleration_ratio": ("Tail ÷ head RMS acceleration", ""),
    "collisions": ("Collisions", ""),
    "min_gap": ("Least gap", "m"),
    "mean_gap": ("Mean gap", "m"),
    "following_share": ("Share of steps as a follower", ""),
    "law_share": ("Share of steps that the law drove", ""),
    "mean_platoon_size": ("Mean platoon size", "vehicles"),
    "max_platoon_size": ("Largest platoon", "vehicles"),
}
_UNITS = {
    "s": ("delay", "lag", "step_length", "end", "warm_up", "psi_period", "join_time_gap"),
    "m/s²": ("max_accel", "max_decel"),
    "Hz": ("message_rate",),
}
_COLUMNS = {
    False: ("mean", "low", "high", "runs_with_collisions"),
    True: ("difference", "difference_low", "difference_high", "pairs_with_collisions"),
}
_MOST_LINES, _MOST_PANELS, _MOST_MARKERS = 16, 6, 25
_RING: dict[str, Any] = {"marker": "o", "ms": 9, "mfc": "none", "mec": ALARM, "mew": 1.2, "linestyle": "none"}


def name_and_unit(metric: str) -> tuple[str, str]:
    return _METRICS.get(metric, (metric.removeprefix("traffic.all.").replace("_", " ").capitalize(), ""))


def metric_label(metric: str) -> str:
    name, unit = name_and_unit(metric)
    return f"{name} ({unit})" if unit else name


def factor_name(factor: str) -> str:
    return factor.removeprefix("parameters.").replace("head_parameters.", "head's ").replace("_", " ")


def level_text(level: Any) -> str:
    if isinstance(level, bool):
        return str(level).lower()
    return "–" if level is None else f"{level:.10g}" if isinstance(level, float) else str(level)


def levels_text(levels: dict[str, Any]) -> str:
    """As in "cp, delay 0.1". A law's or a scenario's name speaks for itself."""
    return ", ".join(
        level_text(level)
        if factor in ("controller", "scenario", "leader")
        else f"{factor_name(factor)}: {level_text(level)}"
        for factor, level in levels.items()
        if level is not None
    )


class StudyFigures:
    """One factor lies along the axis, two more tell the lines apart, and any others get panels."""

    def __init__(self, description: dict[str, Any], comparison: list[Row]) -> None:
        self._against, self._baseline = description["against"], description["baseline"]
        self._levels: dict[str, list[Any]] = description["factors"]
        others = [n for n, each in self._levels.items() if n not in ("seed", self._against) and len(each) > 1]
        few = math.prod(len(self._levels[name]) for name in others[:2]) <= _MOST_LINES / 2
        self._by_line, self._by_panel = (others[:2], others[2:]) if few else (others[:1], others[1:])
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in comparison:
            self._rows[row["metric"]].append(row)
        lines, panels = (
            list(dict.fromkeys(_key(row, factors) for row in comparison))
            for factors in (self._by_line, self._by_panel)
        )
        self._lines, self._panels = _spread(lines, _MOST_LINES), _spread(panels, _MOST_PANELS)
        self.shows_all = len(lines) <= _MOST_LINES and len(panels) <= _MOST_PANELS
        along = self._levels.get(self._against, [None])
        self._numeric = _are_numbers(along)
        self._places = {level: level if self._numeric else place for place, level in enumerate(along)}

    def metrics(self) -> list[str]:
        """Those that get a figure: not the ones of equipped and human vehicles apart."""
        general = [name for name in self._rows if "." not in name.removeprefix("traffic.all.")]
        ordered = dict.fromkeys([*(name for name in _METRICS if name in self._rows), *general])
        return [name for name in ordered if name != "traffic.all.trips"]  # throughput shows the same

    def rows(self, metric: str) -> list[Row]:
        return self._rows.get(metric, [])

    def figure(self, metric: str) -> Figure:
        """The means on the left, and on the right the paired differences, if there is a baseline."""
        kinds = [False, True] if any(row["pairs"] for row in self.rows(metric)) else [False]
        height = 0.5 + 2.3 * len(self._panels) + 0.18 * (len(self._lines) // 3)
        figure, grid = new_figure(len(self._panels), len(kinds), height=height, sharey="col")
        for panel, axes_in_row in zip(self._panels, grid, strict=True):
            where = levels_text(dict(zip(self._by_panel, panel, strict=True)))
            for paired, axes in zip(kinds, axes_in_row, strict=True):
                self.draw(axes, metric, panel, paired=paired)
                title = f"Difference from {levels_text(self._baseline)}" if paired else where or "Mean"
                axes.set_title(short(title, 50))
        self.add_legend(figure, metric)
        return figure

    def draw(self, axes: Axes, metric: str, panel: tuple[Any, ...] = (), *, paired: bool = False) -> None:
        points: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in self.rows(metric):
            if _key(row, self._by_panel) == panel:
                points[_key(row, self._by_line)].append(row)
        for number, line in enumerate(self._lines):
            is_baseline = self._baseline.items() <= dict(zip(self._by_line, line, strict=True)).items()
            if not (paired and is_baseline):
                self._draw_line(axes, number, points[line], paired)
        unit = name_and_unit(metric)[1]
        axes.set_ylabel(f"Difference{f' ({unit})' if unit else ''}" if paired else metric_label(metric))
        if paired:
            axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
        self._label_axis(axes)

    def add_legend(self, figure: Figure, metric: str) -> None:
        handles = [
            Line2D([], [], label=short(levels_text(dict(zip(self._by_line, line, strict=True))), 44), **style)
            for number, line in enumerate(self._lines)
            if line and (style := self._style(number))
        ]
        if any(row["runs_with_collisions"] for row in self.rows(metric)):
            handles.append(Line2D([], [], label="includes a run with collisions", **_RING))
        if handles:
            longest = max(len(str(handle.get_label())) for handle in handles)
            fitting = max(110 // (longest + 9), 1)
            columns = math.ceil(len(handles) / math.ceil(len(handles) / fitting))
            figure.legend(handles=handles, loc="outside upper center", ncols=columns, handlelength=2.6)

    def _draw_line(self, axes: Axes, number: int, rows: list[Row], paired: bool) -> None:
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
        room = 0.5 if not self._numeric else 0.025 * (max(self._places) - min(self._places))
        places = [place + room * ((number + 0.5) / len(self._lines) - 0.5) for place, _ in placed]
        mean, low, high, collided = (
            [math.nan if row[column] is None else row[column] for _, row in placed]
            for column in _COLUMNS[paired]
        )
        style = self._style(number)
        if len(places) > _MOST_MARKERS and self._numeric:
            axes.fill_between(places, low, high, color=style["color"], alpha=0.2, linewidth=0)
            style["marker"] = "none"
        else:
            axes.vlines(places, low, high, color=style["color"], linewidth=0.9)
        axes.plot(places, mean, **style)
        if rings := [
            (place, value) for place, value, count in zip(places, mean, collided, strict=True) if count
        ]:
            axes.plot(*zip(*rings, strict=True), **_RING)

    def _style(self, number: int) -> dict[str, Any]:
        """The first factor has the colour, and the second the dashes."""
        line = self._lines[number]
        firsts, seconds = (
            list(dict.fromkeys(each[part] for each in self._lines)) for part in (slice(1), slice(1, 2))
        )
        first, second = firsts.index(line[:1]), seconds.index(line[1:2])
        style = series_style(first)
        if len(firsts) > len(COLOURS):
            style |= {"color": colormaps["viridis"](0.9 * first / (len(firsts) - 1)), "linestyle": "-"}
        if second:
            style |= {
                "linestyle": ("--", ":", "-.")[(second - 1) % 3],
                "marker": "osD^v"[(first + second - 1) % 5],
            }
            style["markerfacecolor"] = "white"
        return style if self._numeric else style | {"linestyle": "none", "markersize": 5}

    def _label_axis(self, axes: Axes) -> None:
        if self._against is None:
            axes.set_xticks([])
            return
        unit = next((f" ({unit})" for unit, names in _UNITS.items() if self._against in names), "")
        name = factor_name(self._against)
        axes.set_xlabel(short(name if "." in self._against else name.capitalize()) + unit)
        if not self._numeric:
            shown = _spread(list(self._places), _MOST_MARKERS)
            labels = [short(level_text(level), 22) for level in shown]
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 36 else {}
            axes.set_xticks([self._places[level] for level in shown], labels, **slant)
            axes.set_xlim(-0.5, len(self._places) - 0.5)
            axes.grid(False, axis="x")
            return
        levels = sorted(self._places)
        closest = min((b - a for a, b in pairwise(levels)), default=0)
        if len(levels) <= 7 and closest >= (levels[-1] - levels[0]) / 10:
            axes.set_xticks(levels, map(level_text, levels))
        else:
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=all(type(n) is int for n in levels)))


def _key(row: Row, factors: list[str]) -> tuple[Any, ...]:
    return tuple(row[factor] for factor in factors)


def _are_numbers(levels: list[Any]) -> bool:
    return all(type(level) in (int, float) for level in levels)


def _spread(items: list[Any], most: int) -> list[Any]:
    """At most so many, from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(place * (len(items) - 1) / (most - 1))] for place in range(most)]
