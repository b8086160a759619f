"""Finds and reads a user's .sumocfg, and SUMO's options from the command line."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from platoon_traci import bundled
from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.sumo_options import Synonyms, configured_options, expanded, passed_options
from platoon_traci.inputs.scenario.sumo_xml import included_by, root_of
from platoon_traci.inputs.settings.clock import seconds

_GUI_SETTINGS = "gui-settings-file"  # SUMO needs it even with no window
_INPUT_OPTIONS = ("net-file", "route-files", "additional-files", "weight-files", "load-state", _GUI_SETTINGS)
# SUMO says itself when it misses one of these, since it does not always read them.
_FURTHER_INPUT = re.compile(
    r".*\.input-file|astar\..*-distances|device\.fcd-replay\.files|edgedata-files|alternative-net-file"
    r"|selection-file"
)
# SUMO is given values of its own for these, so it cannot fill in the user's.
_OWN_VARIABLES = re.compile(r"\$\{(?:SUMO_HOME|PROJ_LIB|PROJ_DATA)\}")


@dataclass(frozen=True)
class Scenario:
    path: Path
    is_bundled: bool
    configured: dict[str, str]  # the options in the file
    passed: dict[str, str]  # the options after --, which win

    def option(self, name: str) -> str | None:
        value = self.passed.get(name, self.configured.get(name))
        return None if value is None else expanded(value)

    def is_on(self, name: str) -> bool:
        return is_true(self.option(name) or "")

    def number(self, name: str, value: str | None = None) -> float | None:
        """An option, or `value` in its place, as a number. It may be a clock time."""
        text = self.option(name) if value is None else expanded(value)
        if text is None:
            return None
        try:
            number = float(seconds(text))
        except ValueError:
            number = float("nan")
        if not abs(number) < 1e15:
            raise InputError(f"{self.path}: SUMO's option {name} is {text!r}, which is no number or time.")
        return number

    @property
    def begin(self) -> float:
        """A saved state brings its own time."""
        for state in self.files("load-state"):
            saved = self.number("load-state", root_of(state)[1].get("time", "0")) or 0.0
            return saved - (self.number("load-state.offset") or 0.0)
        return self.number("begin") or 0.0

    def files(self, name: str) -> list[Path]:
        """The files that an input option names, as SUMO is given them."""
        appended = listed_files(expanded(self.passed.get(f"+{name}", "")), Path.cwd())
        if name in self.passed:
            return listed_files(self.option(name) or "", Path.cwd()) + appended
        return [self.path.parent / entry for entry in self._entries(name)] + appended

    def input_files(self) -> list[Path]:
        """Those that its options name, and those that its network and weights include."""
        further = filter(_FURTHER_INPUT.fullmatch, self.configured | self.passed)
        found = [path for name in further for path in self.files(name) if os.path.isfile(path)]
        return [*(path for name in _INPUT_OPTIONS for path in self.files(name)), *found, *self._included]

    def values_from_variables(self) -> list[str]:
        """What the environment decides, other than where the input files are."""
        return [
            f"{name}={expanded(value)}"
            for name, value in (self.configured | self.passed).items()
            if "${" in value and name.lstrip("+") not in _INPUT_OPTIONS and not _FURTHER_INPUT.fullmatch(name)
        ]

    def paths_with_variables(self) -> dict[str, list[str]]:
        """The options in the file that SUMO would expand in another way than the user's shell."""
        return {
            name: self._entries(name)
            for name, value in self.configured.items()
            if _OWN_VARIABLES.search(value)
        }

    @cached_property
    def _included(self) -> list[Path]:
        return [
            each
            for name in ("net-file", "weight-files")
            for path in self.files(name)
            for each in included_by(path)
        ]

    def mended_options(self) -> dict[str, list[str]]:
        """The input options that SUMO cannot take as they stand in the file, with the entries to use."""
        return {
            name: entries
            for name in _INPUT_OPTIONS
            if name not in self.passed and (entries := self._entries(name)) != self._written(name)
        }

    def _written(self, name: str) -> list[str]:
        return _split(unquote(expanded(self.configured.get(name, ""))))

    def _entries(self, name: str) -> list[str]:
        folder = self.path.parent
        entries = [_as_found(entry, folder) for entry in self._written(name)]
        return [entry for entry in entries if name != _GUI_SETTINGS or os.path.isfile(folder / entry)]


def is_true(text: str) -> bool:
    return text.strip().lower() in ("1", "yes", "true", "on", "x", "t")


def listed_files(names: str, folder: Path) -> list[Path]:
    """The files of one of SUMO's comma-separated lists."""
    return [folder / name for name in _split(names)]


def read_scenario(name: str | Path, sumo_args: tuple[str, ...], synonyms: Synonyms) -> Scenario:
    path = Path(os.path.expanduser(name))
    known = bundled.scenario_files()
    is_bundled = not os.path.isfile(path) and str(name) in known
    if is_bundled:
        path = known[str(name)]
    elif not os.path.isfile(path):
        problem = "is no file. Give a .sumocfg" if os.path.exists(path) else "does not exist"
        raise InputError(f"The scenario {name} {problem}. The bundled ones are {', '.join(known)}.")
    configured, passed = configured_options(path, synonyms), passed_options(sumo_args, synonyms)
    scenario = Scenario(path.absolute(), is_bundled, configured, passed)
    if not scenario.option("net-file"):
        raise InputError(f"{name} names no net-file, so it is no SUMO configuration. Give a .sumocfg.")
    for option in _INPUT_OPTIONS:
        for file in scenario.files(option):
            if not os.path.isfile(file):
                raise InputError(f"{name}: its {option} {_missing(file, scenario.path.parent)}")
            root_of(file)  # refuses what would stall SUMO's parser
    return scenario


def _as_found(entry: str, folder: Path) -> str:
    """SUMO takes a variable that is not set for an empty one."""
    forward = entry.replace("\\", "/")
    spellings = entry, forward, re.sub(r"\$\{.+?\}", "", forward)
    return next((each for each in spellings if os.path.isfile(folder / each)), forward)


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def _missing(file: Path, folder: Path) -> str:
    entry = str(file.relative_to(folder) if file.is_relative_to(folder) else file)
    if variable := re.search(r"\$\{(.+?)\}", entry):
        return f"is {entry}, but the environment variable {variable[1]} is not set."
    problem = f"{entry if PureWindowsPath(entry).drive else file} does not exist."
    for near in (file.name, f"{file.name}.gz"):
        if os.path.isfile(folder / near):
            return f"{problem} If it is the {near} beside the .sumocfg, write just that name."
    if re.search(r"\.xml(\.gz)?[ ;]", entry):
        return f"{problem} Put commas between the files of a list."
    return problem
