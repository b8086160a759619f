"""The one look of all figures. Build and save them inside `with styled():`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import NullFormatter, StrMethodFormatter

WIDTH = 7.2  # inches: both columns of a journal's page

# Okabe and Ito's palette, which readers with a colour weakness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
HEAD, ALARM, GREY = "#1f5fbf", "#c1121f", "#8a8f98"
HEAD_TO_TAIL = ListedColormap(mpl.colormaps["YlOrRd"](np.linspace(0.29, 1, 256)))
# Darkened, or thin lines of middling speed would fade into the paper.
SLOW_TO_FAST = ListedColormap(0.87 * mpl.colormaps["turbo"](np.linspace(0.96, 0.04, 256))[:, :3])

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#444444",
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "font.size": 8.5,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "savefig.dpi": 200,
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


def new_figure(rows: int = 1, columns: int = 1, *, height: float = 2.8, **sharing: Any) -> tuple[Figure, Any]:
    """A figure that pyplot does not know, and its axes as a 2D array. `sharing` goes to `subplots`."""
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def series_style(number: int) -> dict[str, Any]:
    """Keywords for `plot` that tell one of many series from the others, in grey print too."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": "osD^vPX"[number % 7],
        "linestyle": ("-", "--", ":", "-.")[number // len(COLOURS) % 4],
    }


def legend_above(figure: Figure, axes: Axes) -> None:
    """A legend of the axes' labelled lines, where it covers none of them."""
    lines, labels = axes.get_legend_handles_labels()
    columns = min(len(labels), max(100 // (max(map(len, labels)) + 8), 1))
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(labels) // columns))
    figure.legend(lines, labels, loc="outside upper center", ncols=columns)


def key(figure: Figure) -> dict[str, Any]:
    """Keywords for `colorbar` that make it the same size in figures of any height."""
    return {"aspect": 22, "pad": 0.015, "shrink": min(2.6 / figure.get_figheight(), 1.0)}


def plain_log_ticks(axis: Axis) -> None:
    """Call this on a logarithmic axis, whose usual labels are mathtext."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def short(text: str, length: int = 40) -> str:
    """Users' text on one line, cut in the middle to fit in a figure."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-((length - 1) // 2) :]}"
