"""Finds a law or a head by name, file, class or object. Bundled ones load just as a user's do."""

import copy
import sys
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from platoon_traci import bundled
from platoon_traci.errors import InputError, unknown
from platoon_traci.plugins.calls import describe_exception
from platoon_traci.plugins.head import SIGHT_IS_GONE, Head
from platoon_traci.plugins.law import Law, defines
from platoon_traci.plugins.parameters import Plugin, assign, values

P = TypeVar("P", bound=Plugin)


@dataclass(frozen=True)
class Loaded(Generic[P]):
    """A plug-in with its parameters set, and where it came from."""

    plugin: P
    name: str
    file: str
    source: bytes | None  # the file's content, where it is a user's own file

    def describe(self) -> dict[str, Any]:
        description = {"name": self.name, "parameters": values(self.plugin)}
        if self.source is not None:
            description |= {"file": self.file, "sha256": sha256(self.source).hexdigest()}
        return description


def load_law(choice: Any, parameters: dict[str, Any] | None = None) -> Loaded[Law]:
    loaded = load_plugin(Law, choice, parameters or {})
    law = loaded.plugin
    if not defines(law, "wanted_gap"):
        raise InputError(f"{loaded.file}: a law must define wanted_gap(self, speed).")
    if defines(law, "command") == defines(law, "command_rate"):
        raise InputError(f"{loaded.file}: a law must define one of command() and command_rate().")
    if not isinstance(law.states, int) or law.states < 0 or bool(law.states) != defines(law, "state_rate"):
        raise InputError(
            f"{loaded.file}: a law that sets states = N must define state_rate(), and vice versa."
        )
    return loaded


def load_head(choice: Any, parameters: dict[str, Any] | None = None) -> Loaded[Head] | Loaded[Law]:
    """A head, or a law that is to drive without a radio."""
    if _is_a_law(choice):
        return load_law(choice, parameters)
    loaded = load_plugin(Head, choice, parameters or {})
    if type(loaded.plugin).command is Head.command:
        raise InputError(f"{loaded.file}: a head must define command(self, road).")
    if callable(getattr(loaded.plugin, "sight", None)):
        raise InputError(f"{loaded.file}: {SIGHT_IS_GONE}.")
    return loaded


def _is_a_law(choice: Any) -> bool:
    if not isinstance(choice, str | Path):
        return isinstance(choice, Law) or (isinstance(choice, type) and issubclass(choice, Law))
    path = _path_of(str(choice))
    if path is None or not path.is_file():
        return False
    source = path.read_bytes()
    return bool(_classes_in(str(path), source, Law)) and not _classes_in(str(path), source, Head)


def _path_of(choice: str) -> Path | None:
    own = choice.lower().endswith(".py")
    return Path(choice).expanduser().absolute() if own else bundled.plugin_files().get(choice)


def bundled_plugins(base: type[P]) -> dict[str, type[P]]:
    """The bundled laws, or the bundled heads, by name."""
    files = bundled.plugin_files().items()
    return {name: kind for name, path in files for kind in _classes_in(str(path), path.read_bytes(), base)}


def forget_files() -> None:
    """Run each plug-in's file afresh when it is next loaded."""
    _execute.cache_clear()


def load_plugin(base: type[P], choice: Any, parameters: dict[str, Any]) -> Loaded[P]:
    source = None
    if isinstance(choice, str | Path):
        name, file, source, choice = _from_file(base, str(choice))
    else:
        kind = choice if isinstance(choice, type) else type(choice)
        if not issubclass(kind, base):
            raise InputError(f"{choice!r} is no name, file or platoon_traci.{base.__name__}.")
        name = kind.__name__
        file = getattr(sys.modules.get(kind.__module__), "__file__", None) or name
    try:
        # A copy, so that setting parameters does not change the caller's object.
        plugin = choice() if isinstance(choice, type) else copy.copy(choice)
        assign(plugin, parameters)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        raise InputError(f"{file}: creating it raised {describe_exception(error, file)}.") from error
    return Loaded(plugin, name, file, source)


def _from_file(base: type[P], choice: str) -> tuple[str, str, bytes | None, type[P]]:
    word = base.__name__.lower()
    own = choice.lower().endswith(".py")
    if (path := _path_of(choice)) is None:
        raise unknown(word, choice, bundled_plugins(base))
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the {word} {choice}: {error.strerror}.") from None
    classes = _classes_in(str(path), source, base)
    if not classes and not own:
        raise unknown(word, choice, bundled_plugins(base))
    if len(classes) != 1:
        found = ", ".join(kind.__name__ for kind in classes) or "none"
        raise InputError(
            f"{choice} must define one subclass of platoon_traci.{base.__name__}, but has {found}."
        )
    return (path.stem if own else choice), str(path), (source if own else None), classes[0]


def _classes_in(file: str, source: bytes, base: type[P]) -> list[type[P]]:
    module = _execute(file, source)
    own = [
        value
        for value in dict.fromkeys(v for v in vars(module).values() if isinstance(v, type))
        if issubclass(value, base) and value.__module__ == module.__name__
    ]
    return [kind for kind in own if not any(other is not kind and issubclass(other, kind) for other in own)]


@lru_cache(maxsize=64)
def _execute(file: str, source: bytes) -> ModuleType:
    # Not an import, which would write __pycache__ beside the user's file and miss later edits.
    module = ModuleType(f"_platoon_traci_plugin_{sha256(file.encode() + source).hexdigest()[:16]}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    # Modules beside the file can be imported, but come last, so that they hide no installed one.
    folder = str(Path(file).parent)
    sys.path.append(folder)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} does not load: {describe_exception(error, file)}.") from error
    finally:
        sys.path[:] = [entry for entry in sys.path if entry is not folder]
    return module
