"""Rebuilds docs/figures/paper.png: the paper's three figures for the law vp."""

from pathlib import Path
from tempfile import TemporaryDirectory

import platoon_traci
from platoon_traci.reports import platoon_figures, style
from platoon_traci.reports.digest.run import Digest

TARGET = Path(__file__).parents[1] / "docs" / "figures" / "paper.png"


def main() -> None:
    with TemporaryDirectory() as folder:
        result = platoon_traci.simulate("paper", controller="vp", out=folder, report=False)
        [lines] = Digest(result, platoons=1).lines
    with style.styled():
        figure, axes = style.new_figure(1, 3, height=2.3)
        figure.set_figwidth(9)
        for panel, quantity in zip(axes.flat, platoon_figures.paper_quantities([lines]), strict=True):
            platoon_figures.draw_places(panel, lines, quantity)
            panel.set(title=platoon_figures.LABELS[quantity], xlabel="Time (s)")
        platoon_figures.add_place_key(figure, axes, [lines])
        TARGET.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(TARGET, dpi=170)
    print(f"Wrote {TARGET}")


if __name__ == "__main__":
    main()
