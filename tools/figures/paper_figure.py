"""Rebuilds docs/figures/paper.png: the paper's three figures for the law vp."""

from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.lines import Line2D

import platoon_traci
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import line_figures, style

TARGET = Path(__file__).parents[2] / "docs" / "figures" / "paper.png"


def main() -> None:
    with TemporaryDirectory() as folder:
        result = platoon_traci.simulate("paper", controller="vp", out=folder, report=False)
        [lines] = Digest(result, platoons=1).lines
    with style.styled():
        figure, axes = style.new_figure(1, 3, height=2.3)
        figure.set_figwidth(9)
        for panel, quantity in zip(axes.flat, line_figures.paper_quantities([lines]), strict=True):
            line_figures.draw_vehicles(panel, lines, quantity)
            line_figures.set_scale([panel], quantity)
            panel.set(title=line_figures.QUANTITIES[quantity].label, xlabel="Time (s)")
        head = Line2D([], [], color=style.HEAD, linewidth=0.9, label="Head, against its reference")
        axes.flat[1].set_ylim(bottom=-9)
        axes.flat[1].legend(handles=[head], loc="lower left", borderpad=0)
        line_figures.add_vehicle_key(figure, axes, [lines])
        TARGET.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(TARGET, dpi=170)
    print(f"Wrote {TARGET}")


if __name__ == "__main__":
    main()
