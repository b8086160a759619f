"""What makes two runs the same run: their settings, the content of their files, and the program."""

import json
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
from pathlib import Path
from typing import Any

from platoon_traci.version import __version__

_PACKAGE = Path(__file__).resolve().parent.parent
# All other packages, and the modules beside them, decide a run's metrics.
# In a checkout they change while the version stays.
_NOT_DECIDING = ("analysis", "cli", "reports", "studies")


def run_id(settings: dict[str, Any], digests: list[str]) -> str:
    content = json.dumps([program_digest(), settings, digests], sort_keys=True)
    return sha256(content.encode()).hexdigest()[:16]


@cache
def program_digest() -> str:
    releases = f"{__version__} {metadata.version('traci')}"
    return sha256(" ".join([releases, *map(source_digest, deciding_sources())]).encode()).hexdigest()


def deciding_sources() -> list[Path]:
    """In one order on every system. Bundled laws are no package, and count only in the runs that use them."""
    packages = [marker.parent for marker in _PACKAGE.glob("*/__init__.py")]
    sources = [path for each in packages if each.name not in _NOT_DECIDING for path in each.rglob("*.py")]
    return sorted([*_PACKAGE.glob("*.py"), *sources], key=Path.as_posix)


def source_digest(path: Path) -> str:
    """Of one of our own files, whatever line ends its checkout has."""
    return sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
