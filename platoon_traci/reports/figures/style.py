"""The one look of all figures. Build and save them inside `with styled():`."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, NullFormatter

from platoon_traci.results.wording import in_full, number

WIDTH = 7.2  # inches: both columns of a journal's page
DPI = 200

# Okabe and Ito's palette, which readers with a colour weakness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
HEAD, ALARM, GREY = "#1f5fbf", "#c1121f", "#8a8f98"
HEAD_TO_TAIL = ListedColormap(mpl.colormaps["YlOrRd"](np.linspace(0.29, 1, 256)))
# Darkened, or thin lines of middling speed would fade into the paper.
SLOW_TO_FAST = ListedColormap(0.87 * mpl.colormaps["turbo"](np.linspace(0.96, 0.04, 256))[:, :3])

# How events are marked, from the bottom layer up.
EVENTS: dict[str, dict[str, Any]] = {
    "join": {"marker": "^", "markersize": 5, "color": "#009e73"},
    "split": {"marker": "v", "markersize": 5, "color": "#333333"},
    "rescue": {"marker": "o", "markersize": 4.5, "color": "black", "markerfacecolor": "#d58af0"},
    "collision": {"marker": "X", "markersize": 7, "color": "black", "markerfacecolor": ALARM},
}

# An axis that leaves out zero, and spans less than this share of its greatest value, says so.
_ZOOMED = 0.5

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#444444",
    "axes.formatter.limits": (-12, 15),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "font.size": 8.5,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "savefig.dpi": DPI,
    "text.parse_math": False,  # users' text may hold dollar signs
    "xtick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 8,
    "ytick.major.width": 0.6,
}


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the caller's own is. Theirs is back afterwards."""
    with mpl.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page itself shows every script
        yield


class StyledFigure(Figure):
    """Outside `styled()` too, it shows itself in a notebook and is saved fit for print."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": 42, "savefig.dpi": DPI}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=120)
        return image.getvalue()


def new_figure(rows: int = 1, columns: int = 1, *, height: float = 2.8, **sharing: Any) -> tuple[Figure, Any]:
    """A figure that pyplot does not know, and its axes as a 2D array. `sharing` goes to `subplots`."""
    figure = StyledFigure((WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def finished(figure: Figure) -> Figure:
    """For a figure that is to leave `styled()`. Ticks take their look when they are first drawn."""
    figure.draw_without_rendering()
    return figure


def series_style(number: int) -> dict[str, Any]:
    """Keywords for `plot` that tell one of many series from the others, in grey print too."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": "osD^vPX"[number % 7],
        "linestyle": ("-", "--", ":", "-.")[number // len(COLOURS) % 4],
    }


def legend_above(figure: Figure, handles: Sequence[Any], **options: Any) -> None:
    """A legend of labelled artists, where it covers no data. The figure grows to make room."""
    if not handles:
        return
    lengths = [len(handle.get_label()) + 9 for handle in handles]
    fitting = len(handles) if sum(lengths) <= 120 else max(115 // max(lengths), 1)
    rows = math.ceil(len(handles) / fitting)
    figure.set_figheight(figure.get_figheight() + 0.18 * rows)
    figure.legend(
        handles=handles, loc="outside upper center", ncols=math.ceil(len(handles) / rows), **options
    )


def draw_events(axes: Axes, kind: str, points: Sequence[tuple[float, float]]) -> None:
    if points:
        look: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0.6, "zorder": 4, "clip_on": False}
        look |= EVENTS[kind]
        if len(points) > 150:  # or they would cover the lines
            look |= {"markersize": 0.6 * look["markersize"], "markeredgewidth": 0.4}
        axes.plot(*zip(*points, strict=True), label=kind, **look)


def event_handles(kinds: Sequence[str]) -> list[Line2D]:
    return [
        Line2D([], [], linestyle="none", markeredgewidth=0.6, label=kind, **EVENTS[kind]) for kind in kinds
    ]


def honest_scale(sharing: Sequence[Axes], least_span: float) -> None:
    """Keep the vertical axis that these panels share from making a small effect look large.

    It spans at least `least_span`, so that rounding does not look like motion, and says if it is zoomed.
    """
    low, high = sharing[0].get_ylim()
    if high - low < least_span:
        low, high = (low + high - least_span) / 2, (low + high + least_span) / 2
    if low > (1 - _ZOOMED) * high > 0:
        high += 0.14 * (high - low)
        for axes in sharing:
            remark(axes, f"Zoomed: spans {number(100 * (1 - low / high), 2)}% of the value")
    sharing[0].set_ylim(low, high)


def remark(axes: Axes, text: str) -> None:
    """Small print in the top left corner, for which the caller leaves room."""
    axes.annotate(
        text, (0, 1), (4, -1), "axes fraction", "offset points", va="top", fontsize=6.5, color="#555555"
    )


def key(figure: Figure) -> dict[str, Any]:
    """Keywords for `colorbar` that make it the same size in figures of any height."""
    return {"aspect": 22, "pad": 0.015, "shrink": min(2.6 / figure.get_figheight(), 1.0)}


def plain_log_ticks(axis: Axis) -> None:
    """Call this on a logarithmic axis, whose usual labels are mathtext."""
    axis.set_major_formatter(FuncFormatter(lambda tick, _: in_full(tick)))
    axis.set_minor_formatter(NullFormatter())


def short(text: str, length: int = 40) -> str:
    """Users' text on one line, cut in the middle to fit in a figure."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-((length - 1) // 2) :]}"
