"""Rebuilds docs/figures/gui.png.

With no screen: xvfb-run -s "-screen 0 1280x720x24" python -m tools.figures.gui_screenshot
"""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.image

import platoon_traci
from platoon_traci.results.frame import Frame
from platoon_traci.runs import watching
from platoon_traci.worlds.sumo.view.view import View

TARGET = Path(__file__).resolve().parents[2] / "docs" / "figures" / "gui.png"
MOMENT = 140.0


class Photographer(View):
    def show(self, frame: Frame) -> None:
        super().show(frame)
        gui = self._link.api.gui
        if frame.time == MOMENT - 1:
            gui.trackVehicle("View #0", "")
        elif frame.time == MOMENT - 0.5:
            gui.setBoundary("View #0", 1850, 70, 2110, 80)
        elif frame.time == MOMENT:
            gui.screenshot("View #0", "window.png")


if __name__ == "__main__":
    watching.View = Photographer  # type: ignore[misc]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        options: Any = {"penetration": 0.8, "max_size": 6, "end": MOMENT + 1, "sumo_args": ["--delay=0"]}
        platoon_traci.run("merge.sumocfg", gui=True, report=False, **options)
        window = matplotlib.image.imread("window.png")
    matplotlib.image.imsave(TARGET, window[: len(window) // 2 + 90])
