"""The time-space diagram of a merge."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from platoon_traci.reports.digest.merges import MergeView
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.traffic_figures import add_speed_key, draw_speeds, speed_scale

_MAIN, _YIELDING = style.COLOURS[:2]


def merge_figure(view: MergeView) -> Figure:
    """Above, the speed in each stream's lane over the whole run. Below, both streams for one minute."""
    figure = style.StyledFigure((style.WIDTH, 6.0), layout="constrained")
    panels = figure.subplot_mosaic("my;cc", sharey=True, height_ratios=[1, 1.35])
    main, yielding, close_up = (panels[letter] for letter in "myc")
    speeds = [field.speeds(across=2) for field in (view.main, view.yielding)]
    scale = speed_scale(speeds)
    scale.vmin = 0  # so that only a queue is red
    for axes, cells in zip((main, yielding), speeds, strict=True):
        draw_speeds(axes, view.main, cells, scale)
    add_speed_key(figure, [main, yielding], scale)
    main.set(title="In the main lane", ylabel="Past the merge point (m)")
    yielding.set(title="In the lane that yields")
    _draw_close_up(close_up, view)
    for axes in panels.values():
        axes.axhline(0, color="black", linewidth=0.7, linestyle="--")
        axes.set(xlabel="Time (s)", ylim=view.main.extent[2:])
    return figure


def _draw_close_up(axes: Axes, view: MergeView) -> None:
    for lines, came_yielding in view.trajectories():
        for colour, own in ((_MAIN, ~came_yielding), (_YIELDING, came_yielding)):
            axes.add_collection(LineCollection(list(lines[own]), colors=colour, linewidths=0.7))
    axes.set(
        title="Each vehicle, for a minute at most", ylabel="Past the merge point (m)", xlim=view.close_up
    )
    names = {_MAIN: "Main stream", _YIELDING: "Yielding stream"}
    handles = [Line2D([], [], color=colour, label=name) for colour, name in names.items()]
    axes.legend(
        handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.2
    )
