"""SUMO's options, by their full names, from a .sumocfg or from a command line."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from platoon_traci import bundled
from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.sound_parser import with_sound_parser
from platoon_traci.inputs.scenario.sumo_xml import Attributes, root_of, walk
from platoon_traci.inputs.settings.limits import MAX_CONFIGURATION_BYTES

_NO_CONFIGURATION = {"net": "a network", "routes": "a route file", "additional": "an additional file"}


class Synonyms(NamedTuple):
    """The other names that SUMO knows for its options, such as -e for --end."""

    full_names: dict[str, str]
    switches: set[str]  # the full names of those that take no value

    @classmethod
    def in_template(cls, template: str) -> "Synonyms":
        """Those in what `sumo --save-template` writes."""
        options = re.findall(r'<([\w.-]+) .*synonymes="([^"]*)".* type="(\w+)"', template)
        return cls(
            {other: name for name, others, _ in options for other in others.split()},
            {name for name, _, kind in options if kind == "BOOL"},
        )


@with_sound_parser
def configured_options(path: Path, synonyms: Synonyms) -> dict[str, str]:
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
    values = {synonyms.full_names.get(tag, tag): "".join(texts).strip() for tag, texts in pieces.items()}
    values.pop("configuration-file", None)  # SUMO does not follow it
    return {name: value for name, value in values.items() if value}


def passed_options(words: tuple[str, ...], synonyms: Synonyms) -> dict[str, str]:
    """A name keeps the + with which SUMO appends to a list of the configuration."""
    given: list[tuple[str, str | None]] = []
    for word in words:
        if re.match(r"(--|\+)[a-zA-Z]", word):
            sign = "+" if word[0] == "+" else ""
            name, equals, value = word.lstrip("-+").partition("=")
            given.append((sign + synonyms.full_names.get(name, name), value if equals else None))
        elif re.match(r"-[a-zA-Z?]", word):
            given += _short_options(word, synonyms)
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


def _short_options(word: str, synonyms: Synonyms) -> list[tuple[str, str | None]]:
    """Switches may be run together, and the last letter may take a value, as in -vWe60."""
    options: list[tuple[str, str | None]] = []
    for place, letter in enumerate(word[1:], 2):
        if (name := synonyms.full_names.get(letter)) is None:
            raise InputError(f"SUMO has no option -{letter}, in {word}. A long name needs two hyphens.")
        rest = word[place:]
        if name not in synonyms.switches or rest.startswith("="):
            return [*options, (name, rest.removeprefix("=") or None)]
        options.append((name, None))
    return options
