"""Where the bundled laws and scenarios are, and the SUMO that came with them."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries both folders inside the package. A checkout has them beside it.
_ROOT = _PACKAGE.parent if (_PACKAGE.parent / "sumo_scenarios").is_dir() else _PACKAGE

CONTROLLERS = _ROOT / "controllers"
SCENARIOS = _ROOT / "sumo_scenarios"


def plugin_files() -> dict[str, Path]:
    """The bundled laws, heads and dynamics, by the name that users type."""
    # A bundled study needs this example, so it has a name too.
    paths = [*CONTROLLERS.glob("*.py"), *_ROOT.glob("examples/laws/event_triggered.py")]
    return {path.stem.replace("_", "-"): path for path in sorted(paths, key=lambda path: path.name)}


def scenario_files() -> dict[str, Path]:
    """The bundled scenarios, by file name."""
    return {path.name: path for path in sorted(SCENARIOS.glob("*/*.sumocfg"))}


@cache
def sumo_home() -> Path | None:
    """None on a system for which SUMO has no wheels."""
    from importlib import metadata

    try:
        return Path(str(metadata.distribution("eclipse-sumo").locate_file("sumo")))
    except metadata.PackageNotFoundError:
        return None
