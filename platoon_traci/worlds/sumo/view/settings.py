"""sumo-gui's options and view settings. Whatever the scenario sets itself wins over ours."""

import tempfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from xml.sax.saxutils import quoteattr

from platoon_traci.inputs.scenario.sumo_xml import included_by, walk
from platoon_traci.worlds.sumo.view.colours import LEGEND_SIZE, save_legend

VIEW = "View #0"
WINDOW_PIXELS = 1280, 720
SETTINGS_OPTION = "gui-settings-file"
ENLARGEMENT, MARK = "drawn size", "platoon mark"  # the keys of a vehicle's parameter, and of a mark's
_BOXES, _SHAPES = 1, 2  # how vehicles are drawn. A box has no windows to hide its colour
_OPTIONS = {
    "start": "true",
    "quit-on-end": "true",
    "aggregate-warnings": "20",  # a flood of them would stall the window
    "window-size": ",".join(map(str, WINDOW_PIXELS)),
    "message-log": "stderr",  # which tells a window that was closed from one that crashed
}
# The delay is in ms for each simulated second. The vehicles' scale mode is "by param (numerical)".
_SETTINGS = """<viewsettings>
    <scheme name="real world">
        <background backgroundColor="226,232,222"/>
        <vehicles vehicleQuality="{quality}" vehicleScaleMode="14" vehicleScaleParam="{enlargement}">
            <scalingScheme name="by param (numerical)" interpolated="1">
                <entry color="1" threshold="1"/>
                <entry color="10" threshold="10"/>
            </scalingScheme>
        </vehicles>
        <pois poiText_show="1" poiTextParam="{mark}" poiText_size="55" poiText_color="black"
              poiText_bgColor="white"/>
    </scheme>
    <delay value="500"/>
    <decal file="legend.png" screenRelative="1" layer="1000" width="{width}" height="{height}"
           centerX="{x}" centerY="{y}"/>
    {include}
</viewsettings>
"""


@contextmanager
def gui_arguments(
    colour_by: str, given: Container[str] = (), own_files: Sequence[Path] = ()
) -> Iterator[list[str]]:
    """Our options, less those that are `given`. They replace the option that names the user's `own_files`.

    sumo-gui opens a view for each file of settings, so ours includes the first.
    """
    with tempfile.TemporaryDirectory(prefix="platoon-traci-") as folder:
        ours, (width, height) = Path(folder, "view.xml"), LEGEND_SIZE
        save_legend(colour_by, Path(folder, "legend.png"))
        include = "".join(f"<include href={quoteattr(str(file.absolute()))}/>" for file in own_files[:1])
        place = {"width": width, "height": height, "x": width // 2 + 8, "y": height // 2 + 8}
        quality = _SHAPES if colour_by == "role" else _BOXES
        text = _SETTINGS.format(quality=quality, enlargement=ENLARGEMENT, mark=MARK, include=include, **place)
        ours.write_text(text, encoding="utf-8")
        options = {name: value for name, value in _OPTIONS.items() if name not in given}
        options[SETTINGS_OPTION] = ",".join(map(str, [ours, *own_files[1:]]))
        yield [f"--{name}={value}" for name, value in options.items()]


def has_viewport(own_files: Sequence[Path]) -> bool:
    """Whether the user's settings say what the first view looks at."""
    tags: set[str] = set()
    for file in (each for first in own_files[:1] for each in (first, *included_by(first))):
        walk(file, lambda tag, *_: tags.add(tag))
    return "viewport" in tags
