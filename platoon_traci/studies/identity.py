"""What makes two runs the same run: their settings, the content of their files, and the program."""

import json
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
from pathlib import Path
from typing import Any

from platoon_traci.version import __version__

_PACKAGE = Path(__file__).resolve().parent.parent
# The code that decides a run's metrics. In a checkout it changes while the version stays.
_DECIDING = ("backends", "control", "inputs", "results", "runs", "simulation", "traffic")


def run_id(settings: dict[str, Any], digests: list[str]) -> str:
    content = json.dumps([program_digest(), settings, digests], sort_keys=True)
    return sha256(content.encode()).hexdigest()[:16]


@cache
def program_digest() -> str:
    sources = [path for name in _DECIDING for path in sorted((_PACKAGE / name).rglob("*.py"))]
    releases = f"{__version__} {metadata.version('eclipse-sumo')}"
    return sha256(" ".join([releases, *map(source_digest, sources)]).encode()).hexdigest()


def source_digest(path: Path) -> str:
    """Of one of our own files, whatever line ends its checkout has."""
    return sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
