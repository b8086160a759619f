"""Puts the bundled laws and scenarios inside the package, and builds the native bridge where it can."""

import runpy
import shutil
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BRIDGE = "platoon_traci/worlds/sumo/bridge"


class BundleHook(BuildHookInterface):
    _scratch: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install reads everything from the checkout, and copies would shadow the package.
        if version == "editable":
            self._build_bridge(Path(self.root, BRIDGE))
            return
        for path in ("controllers", "sumo_scenarios", "examples/laws/event_triggered.py"):
            build_data["force_include"][path] = f"platoon_traci/{path}"
        self._scratch = tempfile.mkdtemp()
        if library := self._build_bridge(Path(self._scratch)):
            build_data["force_include"][str(library)] = f"{BRIDGE}/{library.name}"
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch is not None:
            shutil.rmtree(self._scratch)

    def _build_bridge(self, folder: Path) -> Path | None:
        building = runpy.run_path(str(Path(self.root, BRIDGE, "building.py")))
        if building["is_turned_off"]():
            return None
        try:
            return building["build"](folder)
        except building["NotBuilt"] as reason:
            self.app.display_warning(f"Going on without the native bridge, since {reason}")
            return None
