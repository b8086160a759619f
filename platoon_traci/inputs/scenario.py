"""Finds and reads a user's .sumocfg, and SUMO's options from the command line."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from platoon_traci import bundled
from platoon_traci.errors import InputError
from platoon_traci.inputs.clock import seconds
from platoon_traci.inputs.limits import MAX_FILE_BYTES

_SYNONYMS = {
    "a": "additional-files",
    "additional": "additional-files",
    "b": "begin",
    "c": "configuration-file",
    "configuration": "configuration-file",
    "e": "end",
    "g": "gui-settings-file",
    "n": "net-file",
    "net": "net-file",
    "r": "route-files",
    "routes": "route-files",
    "srand": "seed",
    "w": "weight-files",
    "weights": "weight-files",
}
_INPUT_OPTIONS = (
    "net-file",
    "route-files",
    "additional-files",
    "weight-files",
    "load-state",
    "gui-settings-file",  # SUMO needs it even with no window
)


@dataclass(frozen=True)
class Scenario:
    path: Path
    is_bundled: bool
    configured: dict[str, str]  # the options in the file
    passed: dict[str, str]  # the options after --, which win

    def option(self, name: str) -> str | None:
        return self.passed.get(name, self.configured.get(name))

    def is_on(self, name: str) -> bool:
        return is_true(self.option(name) or "")

    def number(self, name: str, value: str | None = None) -> float | None:
        """An option, or `value` in its place, as a number. It may be a clock time."""
        text = self.option(name) if value is None else value
        if text is None:
            return None
        try:
            number = float(seconds(text))
        except ValueError:
            number = float("nan")
        if not abs(number) < 1e15:
            raise InputError(f"{self.path}: SUMO's option {name} is {text!r}, which is no number or time.")
        return number

    def files(self, name: str) -> list[Path]:
        folder = Path.cwd() if name in self.passed else self.path.parent
        return listed_files(self.option(name) or "", folder)

    def input_files(self) -> list[Path]:
        return [path for name in _INPUT_OPTIONS for path in self.files(name)]


def is_true(text: str) -> bool:
    return text.strip().lower() in ("1", "yes", "true", "on", "x", "t")


def listed_files(names: str, folder: Path) -> list[Path]:
    """The files of one of SUMO's comma-separated lists."""
    return [folder / unquote(name.strip()) for name in names.split(",") if name.strip()]


def read_scenario(name: str | Path, sumo_args: tuple[str, ...] = ()) -> Scenario:
    path = Path(name).expanduser()
    known = bundled.scenario_files()
    is_bundled = not path.is_file() and str(name) in known
    if is_bundled:
        path = known[str(name)]
    elif not path.is_file():
        problem = "is a folder, not a .sumocfg" if path.is_dir() else "does not exist"
        raise InputError(f"The scenario {name} {problem}. The bundled ones are {', '.join(known)}.")
    scenario = Scenario(path.absolute(), is_bundled, _configured(path), _passed(sumo_args))
    if not scenario.option("net-file"):
        raise InputError(f"{name} names no net-file, so it is no SUMO configuration. Give a .sumocfg.")
    for file in scenario.input_files():
        if not file.is_file():
            raise InputError(f"{name} needs the file {file}, which does not exist.")
    return scenario


def _configured(path: Path) -> dict[str, str]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is too large for a .sumocfg: the limit is {MAX_FILE_BYTES:,} bytes.")
        root = ElementTree.parse(path).getroot()
    except OSError as error:
        raise InputError(f"Cannot read the scenario {path}: {error.strerror}.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"The scenario {path} is no well-formed XML: {error}.") from None
    options = {}
    for element in root.iter():
        if value := element.get("value") or element.get("v") or (element.text or "").strip():
            options[_SYNONYMS.get(element.tag, element.tag)] = value
    return options


def _passed(words: tuple[str, ...]) -> dict[str, str]:
    options: dict[str, str] = {}
    waiting = None
    for word in words:
        if word.startswith("-") and not word[1:2].isdigit():
            name, equals, value = word.lstrip("-").partition("=")
            name = _SYNONYMS.get(name, name)
            options[name] = value if equals else "true"
            waiting = None if equals else name
        elif waiting is None:
            raise InputError(
                f"Unexpected argument {word!r}. SUMO's own options go after --, as in: -- --begin 60"
            )
        else:
            options[waiting], waiting = word, None
    return options
