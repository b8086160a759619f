"""What a scenario's route and additional files say about platoons.

SUMO loads them bit by bit while it runs, and we need to know before the first step.
"""

import gzip
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario import is_true

MARK = "platoon"
_OWNERS = ("vType", "vehicle", "flow", "trip")


@dataclass
class Demand:
    files: list[Path] = field(default_factory=list)  # all that were read, included ones too
    types: dict[str, set[str]] = field(default_factory=dict)  # a type or a distribution: its types
    marked: set[str] = field(default_factory=set)
    # For (element, ID): the file that it is in, and its parameters that begin with "platoon.".
    parameters: dict[tuple[str, str], tuple[Path, dict[str, str]]] = field(default_factory=dict)


def read_demand(files: Iterable[Path]) -> Demand:
    demand = Demand()
    for path in files:
        _read(path, demand)
    return demand


def _read(path: Path, demand: Demand) -> None:
    if path.resolve() in map(Path.resolve, demand.files):
        return
    demand.files.append(path)
    parents: list[tuple[str, str]] = [("", "")]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent, parent_id = parents[-1]
        name = attributes.get("id", "")
        parents.append((tag, name))
        if tag == "vType":
            name = name or attributes.get("refId", "")
            demand.types[name] = {name}
            if parent == "vTypeDistribution":
                demand.types[parent_id].add(name)
        elif tag == "vTypeDistribution":
            listed = attributes.get("vTypes", "").split()
            demand.types[name] = {each for entry in listed for each in demand.types.get(entry, {entry})}
        elif tag == "param" and parent in _OWNERS:
            key, value = attributes.get("key", ""), attributes.get("value", "")
            if key == MARK and parent == "vType" and is_true(value):
                demand.marked.add(parent_id)
            elif key.startswith(f"{MARK}."):
                demand.parameters.setdefault((parent, parent_id), (path, {}))[1][key] = value
        elif tag == "include":
            _read(path.parent / attributes.get("href", ""), demand)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: parents.pop()
    try:
        with path.open("rb") as file:
            parser.ParseFile(gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file)
    except expat.ExpatError as error:
        raise InputError(f"{path} is no well-formed XML: {error}.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
