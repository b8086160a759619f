"""The files that a scenario has SUMO write, and where they can go."""

import glob
import math
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import Scenario
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.scenario.sumo_options import expanded
from platoon_traci.inputs.settings.clock import seconds

_OUTPUT_OPTION = re.compile(
    r"(?!.*\.write-)[\w.-]+[.-]output|(message-|error-)?log|netstate-dump|save-state\.(files|prefix)"
    r"|device\.(ssm|toc)\.file"
)
_NO_FILE = re.compile(r"|stdout|STDOUT|stderr|STDERR|nul|NUL|/dev/\w+|[\w.-]{2,}:\d+")
_EARLIER = "earlier-outputs"
_NAMES_SHOWN = 4
_SPARE_LEVELS = 5  # for outputs that we do not know of. Few, since Windows limits the length of a path


@dataclass(frozen=True)
class Output:
    source: str  # the option or the file that asks for it
    is_option: bool
    written: str
    path: Path  # without SUMO's output-prefix

    @property
    def name(self) -> str:
        return PureWindowsPath(self.written).name

    @property
    def is_foreign(self) -> bool:
        """Its folder is one of another computer, or is at any rate not ours to make."""
        if os.name != "nt" and PureWindowsPath(self.written).drive:
            return True
        return os.path.isabs(self.written) and not os.path.isdir(self.path.parent)


class Outputs:
    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        self._inputs = {path.resolve() for path in (scenario.path, *scenario.input_files(), *demand.files)}
        self._scenario = scenario
        self._prefix = scenario.option("output-prefix") or ""
        self._suffix = scenario.option("output-suffix") or ""
        self._all = [
            output for output in _outputs(scenario, demand) if not _NO_FILE.fullmatch(output.written)
        ]
        for output in self._all:
            if output.is_foreign and not output.is_option:
                raise InputError(
                    f"{output.source} has SUMO write {output.written}, but this computer has no such folder. "
                    f"Write just {output.name} there."
                )

    def obstacle(self) -> str | None:
        """Why they cannot go where the scenario says."""
        for output in self._all:
            target = self._target(output)
            if output.is_foreign:
                return f"The folder of {output.written} is not on this computer"
            if target.resolve() in self._inputs:
                return f"The output {output.written} would replace an input"
            nearest = next(path for path in (target, *target.parents) if os.path.exists(path))
            if not os.access(nearest, os.W_OK):
                return f"{nearest} is read-only"
        for file in self._in_the_way():
            if file in self._inputs:
                return f"The output {file.name} would replace an input"
            if not os.access(file.parent, os.W_OK):
                return f"{file.parent} is read-only"
        return None

    def prepare_in_place(self) -> Iterator[str]:
        """Make the folders that are missing, and move aside what SUMO would replace. Says where it went."""
        for folder in sorted(self.folders()):
            _make_folder(folder)
        files = self._in_the_way()
        for folder in sorted({file.parent for file in files}):
            names = [file.name for file in files if file.parent == folder]
            place = _move_aside(folder, names)
            more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
            yield f"To make way for SUMO's outputs, {', '.join(names[:_NAMES_SHOWN])}{more} moved to {place}"

    def check_names_differ(self) -> None:
        first: dict[str, Output] = {}
        for output in self._all:
            other = first.setdefault(output.name, output)
            if other.path.resolve() != output.path.resolve():
                raise InputError(
                    f"SUMO's outputs {other.path} and {output.path} have the same name, so they cannot both "
                    "go into the result folder. Rename one."
                )

    @contextmanager
    def staged(self, folder: Path) -> Iterator[Path]:
        """Where `redirected` can send them: that folder, or a temporary one that is emptied into it.

        On Windows, no prefix leads a detector's file to another drive.
        """
        places = {each.path.resolve().drive: each.path.parent for each in self._all if not each.is_option}
        if places.keys() <= {folder.resolve().drive}:
            yield folder
            return
        if len(places) > 1:
            raise InputError(f"Detectors write to the drives {' and '.join(places)}. Keep them on one.")
        [place] = places.values()
        _make_folder(place)
        try:
            stage = tempfile.TemporaryDirectory(prefix="platoon-traci-", dir=place)
        except OSError as error:
            raise InputError(
                f"Cannot write in {place}: {error.strerror}. Copy the scenario elsewhere."
            ) from None
        with stage as name:
            try:
                yield Path(name)
            finally:
                for file in Path(name).iterdir():
                    shutil.move(file, folder)

    def redirected(self, folder: Path) -> dict[str, str]:
        """The options that send every output into that folder, whose path must not hold "TIME"."""
        # SUMO puts the prefix between a file's folder and its name. So it must climb to the root first,
        # and the folder that it starts from must exist.
        below_root = folder.relative_to(folder.anchor).as_posix()
        starts = (
            folder,
            folder.resolve(),
            Path.cwd(),
            *self._inputs,
            *(output.path.resolve() for output in self._all),
        )
        depth = max(len(path.parts) for path in starts) + _SPARE_LEVELS
        options = {
            "output-prefix": "../" * depth + f"{below_root}/{PureWindowsPath(self._prefix + '_').name[:-1]}"
        }
        for output in self._all:
            if not output.is_option:
                _make_folder(output.path.parent)
            elif output.source in options:
                options[output.source] += f",{folder / output.name}"
            else:
                options[output.source] = str(folder / output.name)
        return options

    def folders(self) -> set[Path]:
        return {self._target(output).parent for output in self._all}

    def _in_the_way(self) -> list[Path]:
        """The files that exist and that SUMO would write."""
        files = [*map(self._target, self._all), *self._saved_states(), *self._files_of_ssm_devices()]
        return sorted({file.resolve() for file in files if os.path.isfile(file)})

    def _saved_states(self) -> Iterator[Path]:
        """Those that SUMO would name for their times."""
        option = self._scenario.option
        times = {_time(each) for each in (option("save-state.times") or "").replace(",", " ").split()}
        period = _time(option("save-state.period") or "0")
        if option("save-state.files") or not (times or period > 0):
            return
        given = (output.path for output in self._all if output.source == "save-state.prefix")
        start = self._with_prefix(next(given, self._scenario.path.parent / "state"))
        for file in start.parent.glob(f"{glob.escape(start.name)}_*"):
            found = re.match(r"_(\d+(\.\d+)?)", file.name.removeprefix(start.name))
            if found and (period > 0 or float(found[1]) in times):
                yield file

    def _files_of_ssm_devices(self) -> Iterator[Path]:
        """With no file named, each vehicle's device writes one of its own."""
        option = self._scenario.option
        if any(option(f"device.ssm.{how}") for how in ("probability", "explicit")) and not option(
            "device.ssm.file"
        ):
            yield from Path.cwd().glob(f"{glob.escape(self._prefix)}ssm_*.xml")

    def _target(self, output: Output) -> Path:
        stem, dot, extension = output.path.name.partition(".")
        return self._with_prefix(output.path.parent / f"{stem}{self._suffix}{dot}{extension}")

    def _with_prefix(self, path: Path) -> Path:
        return Path(f"{path.parent}/{self._prefix}{path.name}")


def _outputs(scenario: Scenario, demand: Demand) -> Iterator[Output]:
    for option in filter(_OUTPUT_OPTION.fullmatch, scenario.configured | scenario.passed):
        value, passed = scenario.option(option) or "", option in scenario.passed
        if passed and value == "true":
            raise InputError(f"SUMO's option --{option} needs a file name.")
        for written in (value if passed else unquote(value)).split(","):
            yield Output(option, True, written, (Path.cwd() if passed else scenario.path.parent) / written)
    for file, written in sorted(demand.outputs):
        yield Output(str(file), False, expanded(written), file.parent / expanded(written))


def _time(text: str) -> float:
    """A time in s, or NaN for a text that SUMO will refuse in its own words."""
    try:
        return float(seconds(text))
    except ValueError:
        return math.nan


def _move_aside(folder: Path, names: list[str]) -> Path:
    """Move those files into a new folder beside them, which is named for when they were written."""
    try:
        written = time.localtime(max((folder / name).stat().st_mtime for name in names))
        first = folder / _EARLIER / time.strftime("%Y%m%d-%H%M%S", written)
        candidates = (Path(f"{first}-{number}") if number > 1 else first for number in count(1))
        place = next(each for each in candidates if not each.exists())
        place.mkdir(parents=True)
        for name in names:
            (folder / name).rename(place / name)
    except OSError as error:
        raise InputError(
            f"SUMO would replace files in {folder}, and they cannot be moved to {_EARLIER} there: "
            f"{error.strerror}. Give --collect-outputs."
        ) from None
    return place


def _make_folder(folder: Path) -> None:
    """Git and archives drop empty folders, and SUMO makes none."""
    if os.path.isdir(folder) or "${" in str(folder):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"SUMO's outputs need the folder {folder}, which cannot be made: {error.strerror}."
        ) from None
