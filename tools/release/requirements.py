"""The project's requirements as they stand on another system. pip evaluates markers only for this one."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
SUMO_PACKAGES = {"eclipse-sumo", "libsumo", "sumo-data", "sumolib", "traci"}


class System(NamedTuple):
    wheel_platform: str
    sys_platform: str
    platform_machine: str
    platform_release: str


SYSTEMS = {
    "Linux": System("manylinux_2_28_x86_64", "linux", "x86_64", "6.1.0-23-amd64"),
    "Windows": System("win_amd64", "win32", "AMD64", "10"),
    "macOS 15 arm64": System("macosx_15_0_arm64", "darwin", "arm64", "24.1.0"),
    "macOS 14 arm64": System("macosx_14_0_arm64", "darwin", "arm64", "23.6.0"),
    "macOS 13 arm64": System("macosx_13_0_arm64", "darwin", "arm64", "22.6.0"),
    "macOS 14 Intel": System("macosx_14_0_x86_64", "darwin", "x86_64", "23.6.0"),
}


def requirements(system: str, *extras: str) -> list[Requirement]:
    """Without their markers."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = [
        *project["dependencies"],
        *(line for name in extras for line in project["optional-dependencies"][name]),
    ]
    found = []
    for requirement in map(Requirement, lines):
        applies = requirement.marker is None or requirement.marker.evaluate(SYSTEMS[system]._asdict())
        if applies and requirement.name != project["name"]:
            requirement.marker = None
            found.append(requirement)
    return found
