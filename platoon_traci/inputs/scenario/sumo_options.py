"""SUMO's options, by their full names, from a .sumocfg or from a command line."""

import os
import re
from pathlib import Path

from platoon_traci import bundled
from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.sound_parser import with_sound_parser
from platoon_traci.inputs.scenario.sumo_xml import Attributes, root_of, walk
from platoon_traci.inputs.settings.limits import MAX_CONFIGURATION_BYTES

_SHORT_SWITCHES = {
    "?": "help",
    "D": "demo",
    "G": "game",
    "H": "human-readable-time",
    "Q": "quit-on-end",
    "S": "start",
    "T": "disable-textures",
    "V": "version",
    "W": "no-warnings",
    "t": "duration-log.statistics",
    "v": "verbose",
}
_OTHER_NAMES = {
    "additional-files": "a additional",
    "alternative-net-file": "N",
    "begin": "b",
    "breakpoints": "B",
    "configuration-file": "c configuration",
    "default.carfollowmodel": "carfollow.model",
    "delay": "d",
    "device.fcd-replay.files": "device.fcd-replay.file",
    "edgedata-files": "m data-files",
    "end": "e",
    "gui-settings-file": "g",
    "log": "l log-file",
    "net-file": "n net",
    "netstate-dump": "ndump netstate netstate-output",
    "person-fcd-output": "person-fcd",
    "personinfo-output": "personinfo",
    "personroute-output": "personroutes",
    "random": "abs-rand",
    "route-files": "r routes",
    "route-steps": "s",
    "save-configuration": "C save-config",
    "seed": "srand",
    "statistic-output": "statistics-output",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "vehroute-output": "vehroutes",
    "weight-attribute": "x measure",
    "weight-files": "w weights",
    "xml-validation": "X",
}
_FULL_NAMES = _SHORT_SWITCHES | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
_NO_CONFIGURATION = {"net": "a network", "routes": "a route file", "additional": "an additional file"}


@with_sound_parser
def configured_options(path: Path) -> dict[str, str]:
    if kind := _NO_CONFIGURATION.get(root_of(path)[0]):
        raise InputError(f"{path} is {kind}. Give the .sumocfg that names it.")
    if path.stat().st_size > MAX_CONFIGURATION_BYTES:
        raise InputError(
            f"{path} is too large for a .sumocfg: the limit is {MAX_CONFIGURATION_BYTES:,} bytes."
        )
    pieces: dict[str, list[str]] = {}

    def on_element(tag: str, attributes: Attributes, *parent: object) -> None:
        pieces.setdefault(tag, []).append(attributes.get("value") or attributes.get("v", ""))

    with path.open("rb") as file:
        if file.read(2) == b"\x1f\x8b":
            raise InputError(f"{path} is gzipped, and SUMO reads a .sumocfg only as plain text. Unpack it.")
    walk(path, on_element, lambda tag, text: pieces[tag].append(text))
    values = {_FULL_NAMES.get(tag, tag): "".join(texts).strip() for tag, texts in pieces.items()}
    values.pop("configuration-file", None)  # SUMO does not follow it
    return {name: value for name, value in values.items() if value}


def passed_options(words: tuple[str, ...]) -> dict[str, str]:
    """A name keeps the + with which SUMO appends to a list of the configuration."""
    given: list[tuple[str, str | None]] = []
    for word in words:
        if re.match(r"(--|\+)[a-zA-Z]", word):
            sign = "+" if word[0] == "+" else ""
            name, equals, value = word.lstrip("-+").partition("=")
            given.append((sign + _FULL_NAMES.get(name, name), value if equals else None))
        elif re.match(r"-[a-zA-Z?]", word):
            given += _short_options(word)
        elif given and given[-1][1] is None:
            given[-1] = given[-1][0], word
        else:
            raise InputError(
                f"Unexpected argument {word!r}. SUMO's own options go after --, as in: -- --begin 60"
            )
    options: dict[str, str] = {}
    for name, text in given:
        text = "true" if text is None else text
        if options.setdefault(name, text) != text:
            raise InputError(f"SUMO's option {name} is given twice, as {options[name]} and {text}. Keep one.")
    return options


def expanded(value: str) -> str:
    """With ${NAME} and ~ filled in, as by SUMO. One that is not set stays, as ${LOCALTIME} must."""
    value = re.sub(r"(^|(?<=,))~", lambda _: os.environ.get("HOME", "~"), value)
    return re.sub(r"\$\{(.+?)\}", lambda found: _variable(found[1], found[0]), value)


def _variable(name: str, if_unset: str) -> str:
    if name == "SUMO_HOME" and not os.environ.get(name):
        return str(bundled.sumo_home() or if_unset)
    return os.environ.get(name, if_unset)


def _short_options(word: str) -> list[tuple[str, str | None]]:
    """Switches may be run together, and the last letter may take a value, as in -vWe60."""
    options: list[tuple[str, str | None]] = []
    for place, letter in enumerate(word[1:], 2):
        if letter not in _FULL_NAMES:
            raise InputError(f"SUMO has no option -{letter}, in {word}. A long name needs two hyphens.")
        rest = word[place:]
        if letter not in _SHORT_SWITCHES or rest.startswith("="):
            return [*options, (_FULL_NAMES[letter], rest.removeprefix("=") or None)]
        options.append((_FULL_NAMES[letter], None))
    return options
