"""Finds SUMO's programs and its library."""

import importlib
import io
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import metadata
from pathlib import Path
from types import ModuleType

from platoon_traci import bundled
from platoon_traci.errors import InputError, RunError

OLDEST_RELEASE = (1, 18)  # 1.15 lacks TraCI calls that we need, and 1.12 gives wrong results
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
    package = _PACKAGES.get(found[1])
    if package is None:
        return RunError(
            f"SUMO needs the library {found[1]}, which is missing. Install it, or that SUMO again."
        )
    return RunError(
        f"SUMO needs the system library {found[1]}, which is missing. Install {package}. On Debian or "
        f"Ubuntu, this brings all that it needs: sudo apt-get install {' '.join(_PACKAGES.values())}"
    )


def import_libsumo() -> ModuleType:
    return import_own("libsumo")


def import_own(name: str) -> ModuleType:
    """One of SUMO's Python modules: ours, even if PYTHONPATH holds the tools of another SUMO."""
    if sys.modules.get(name):
        return sys.modules[name]
    importlib.import_module("pyexpat")  # on Windows, it would afterwards find SUMO's library before its own
    packages = str(metadata.distribution("traci").locate_file(""))
    sys.path.insert(0, packages)
    try:
        # libsumo prints a warning about pyarrow's version, which does not affect us.
        with redirect_stdout(io.StringIO()), own_environment():
            return importlib.import_module(name)
    except ImportError as error:
        raise missing_library(str(error)) or RunError(
            f"SUMO cannot be imported: {error}. Install platoon-traci again, with its dependencies."
        ) from None
    finally:
        sys.path.remove(packages)


def has_library() -> bool:
    """Whether a SUMO came with this package. On systems with no wheels, the user's own takes its place."""
    return bundled.sumo_home() is not None


def library_has_window() -> bool:
    """libsumo has none on Windows, and needs an X server for it, which a Mac does not come with."""
    return sys.platform == "linux"


def environment() -> dict[str, str]:
    """What makes our SUMO use its own schemas and map projections, and not those of another install."""
    if (home := bundled.sumo_home()) is None:
        return {}
    projections = str(home / "data" / "proj")
    return {"SUMO_HOME": str(home), "PROJ_LIB": projections, "PROJ_DATA": projections}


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
    if own is not None:
        # A Path has dropped the ./ that tells a file here from a program on the PATH.
        folders = [own.expanduser().absolute().parent, *(_search_path() if len(own.parts) == 1 else ())]
        found = _program_in(folders, own.name)
        if found is not None and name != "sumo":
            found = _program_in([Path(found).parent], name)
        if found is None:
            raise InputError(f"--sumo-binary {own}: there is no program {name} there.")
    elif home := bundled.sumo_home():
        if (found := _program_in([home / "bin"], name)) is None:
            raise RunError(f"{name} is missing from {home / 'bin'}. Install platoon-traci again.")
    else:
        homes = [Path(os.environ["SUMO_HOME"], "bin")] if os.environ.get("SUMO_HOME") else []
        if (found := _program_in([*homes, *_search_path()], name)) is None:
            raise RunError(
                f"No SUMO came with platoon-traci on this system, and {name} is neither in SUMO_HOME nor on "
                "the PATH. Install SUMO from https://eclipse.dev/sumo/, or give --sumo-binary."
            )
    return found


def _search_path() -> list[Path]:
    return [Path(folder).absolute() for folder in os.get_exec_path() if folder]


def _program_in(folders: list[Path], name: str) -> str | None:
    """On Windows, shutil.which would look in the working folder first, and add no .exe to a path."""
    names = (f"{name}.exe", name) if sys.platform == "win32" else (name,)
    candidates = (folder / each for folder in folders for each in names)
    return next((str(path) for path in candidates if os.path.isfile(path) and os.access(path, os.X_OK)), None)


def check_program(own: Path) -> None:
    """Refuse a --sumo-binary that is no `sumo`, or is too old."""
    try:
        done = subprocess.run(
            [program("sumo", own), "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"--sumo-binary {own} cannot be run: {error}.") from None
    if missing := missing_library(done.stderr):
        raise missing
    found = re.search(r"SUMO (?:sumo\w* |(?=Version))(?:Version )?(\S+)", done.stdout)
    if found is None:
        raise InputError(
            f"--sumo-binary {own} is not the program sumo. With --gui, sumo-gui is found beside it."
        )
    check_release(found[1], f"--sumo-binary {own}")


def check_release(version: str, subject: str) -> None:
    """A build between releases calls itself v1_20_0+0123. One that gives no number counts as new."""
    found = re.search(r"(\d+)[._](\d+)[._]\d", version)
    if found and (int(found[1]), int(found[2])) < OLDEST_RELEASE:
        oldest = ".".join(map(str, OLDEST_RELEASE))
        raise InputError(
            f"{subject} is release {version.removeprefix('SUMO ')}, and platoons need {oldest} or later. "
            + (f"The SUMO that came with platoon-traci is {program('sumo')}." if has_library() else "")
        )


def require_display() -> None:
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        raise InputError(
            "--gui needs a display, but DISPLAY is not set. Leave out --gui, or use ssh -X or xvfb-run."
        )
