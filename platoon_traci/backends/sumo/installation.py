"""Finds SUMO's programs and its library."""

import importlib.util
import io
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from platoon_traci.errors import InputError, RunError

# The Debian and Ubuntu packages of the system libraries that SUMO's wheels need, even without a screen.
_PACKAGES = {
    "libX11": "libx11-6",
    "libXext": "libxext6",
    "libXrender": "libxrender1",
    "libGL": "libgl1",
    "libatomic": "libatomic1",
}


def missing_library(message: str) -> RunError | None:
    """An error that names the package to install, if the loader's message is about a missing library."""
    found = re.search(r"(lib[\w+-]+)\.so[\d.]*: cannot open shared object", message)
    if found is None:
        return None
    package = _PACKAGES.get(found[1], "the package that holds it")
    return RunError(
        f"SUMO needs the system library {found[1]}, which is missing. Install {package}. On Debian or "
        f"Ubuntu, this brings all that it needs: sudo apt-get install {' '.join(_PACKAGES.values())}"
    )


def import_libsumo() -> ModuleType:
    try:
        # It prints a warning about pyarrow's version, which does not affect us.
        with redirect_stdout(io.StringIO()):
            import libsumo
    except ImportError as error:
        raise missing_library(str(error)) or RunError(f"SUMO cannot be imported: {error}.") from None
    return libsumo


def home() -> Path:
    """The SUMO that was installed with this package."""
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise RunError(
            "SUMO's programs are not installed. Install platoon-traci again, with its dependencies."
        )
    return Path(spec.origin).parent


def environment() -> dict[str, str]:
    """What makes our SUMO use its own schemas and map projections, and not those of another install."""
    projections = str(home() / "data" / "proj")
    return {"SUMO_HOME": str(home()), "PROJ_LIB": projections, "PROJ_DATA": projections}


@contextmanager
def own_environment() -> Iterator[None]:
    """For libsumo, which reads the environment of this process."""
    ours = environment()
    before = {name: os.environ[name] for name in ours if name in os.environ}
    os.environ.update(ours)
    try:
        yield
    finally:
        for name in ours:
            del os.environ[name]
        os.environ.update(before)


def program(name: str, own: Path | None = None) -> str:
    """One of SUMO's programs. `own` is the user's sumo, and the others are looked for beside it."""
    if own is None:
        found = shutil.which(name, path=home() / "bin")
        if found is None:
            raise RunError(f"{name} is missing from {home() / 'bin'}. Install platoon-traci again.")
        return found
    found = shutil.which(own.expanduser())
    if found is not None and name != "sumo":
        found = shutil.which(name, path=Path(found).parent)
    if found is None:
        raise InputError(f"--sumo-binary {own}: there is no program {name} there.")
    return found


def require_display() -> None:
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        raise InputError(
            "--gui needs a display, but DISPLAY is not set. Leave out --gui, or use ssh -X or xvfb-run."
        )
