"""The settings as users read about them: in --help, in help() and on the reference page."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, get_origin

from platoon_traci.inputs.settings.options import Settings

_MOST_USED = "controller", "parameters", "penetration", "vehicles", "delay", "lag", "end", "out", "gui"
_UNITS = {"S": "s", "M": "m", "M/S": "m/s", "M/S²": "m/s²", "HZ": "Hz"}
_WIDTH = 100

F = TypeVar("F", bound=Callable[..., Any])


class SettingHelp(NamedTuple):
    name: str
    default: Any
    metavar: str
    description: str
    is_table: bool

    @property
    def unit(self) -> str:
        return _UNITS.get(self.metavar, "")

    @property
    def meaning(self) -> str:
        """For Python, where an option that can be repeated is a list or a dict."""
        if self.is_table:
            form = f"A dict of {self.metavar.replace('=', ': ')}."
        else:
            form = f"One {self.metavar}, or a list."
        text = self.description.replace("Repeatable.", form)
        if "|" in self.metavar:
            text += f" Takes {' or '.join(self.metavar.split('|'))}."
        return text + " False keeps the result in memory." * (self.name == "out")

    @property
    def heading(self) -> str:
        return f"{self.name}={self.default!r}" + f" ({self.unit})" * bool(self.unit)


def grouped(kind: type[Settings]) -> dict[str, list[SettingHelp]]:
    """By title, with the few that everyone needs first."""
    fields = {name: field for name, field in kind.model_fields.items() if field.description}
    first = [name for name in _MOST_USED if name in fields]
    groups: dict[str, list[SettingHelp]] = {}
    for name in dict.fromkeys([*first, *fields]):
        field, extra = fields[name], fields[name].json_schema_extra
        home = next(base for base in kind.__mro__ if name in inspect.get_annotations(base))
        metavar = str(extra["metavar"]) if isinstance(extra, dict) else ""
        entry = SettingHelp(
            name, field.default, metavar, str(field.description), get_origin(field.annotation) is dict
        )
        groups.setdefault("Most used" if name in first else str(home.__doc__), []).append(entry)
    return groups


def entries(kind: type[Settings]) -> dict[str, SettingHelp]:
    return {entry.name: entry for group in grouped(kind).values() for entry in group}


def with_keywords(kind: type[Settings], **others: type[Settings]) -> Callable[[F], F]:
    """Show each setting in the docstring and the signature of a function that takes them as **options.

    For each of `others`, named after the argument that selects it, it shows the settings that differ.
    """

    def decorate(function: F) -> F:
        groups, own = grouped(kind), entries(kind)
        defaults = {name: entry.default for name, entry in own.items()}
        for argument, other in others.items():
            differing = [entry for entry in entries(other).values() if entry != own.get(entry.name)]
            groups[f"With a {argument}"] = differing
            defaults |= {entry.name: ... if entry.name in own else entry.default for entry in differing}
        lines = [inspect.cleandoc(function.__doc__ or "")]
        for title, group in groups.items():
            lines += ["", f"{title}:"]
            for entry in group:
                text = f"{entry.heading}: {entry.meaning}"
                lines += textwrap.wrap(text, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        function.__doc__ = "\n".join(lines)
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        named = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        added = [inspect.Parameter(name, keyword, default=default) for name, default in defaults.items()]
        if "sumo_args" in kind.model_fields:
            added.append(inspect.Parameter("sumo_args", keyword, default=()))
        function.__signature__ = signature.replace(parameters=named + added)  # type: ignore[attr-defined]
        return function

    return decorate
