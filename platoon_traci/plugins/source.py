"""What the text of a plug-in's classes tells: where a name is defined, and whether it is ever used."""

import ast
import linecache
import sys
from collections.abc import Container, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from platoon_traci.plugins.parameters import Plugin


def line_of(plugin: Plugin, name: str) -> str:
    """The words " (line N)" for the line that defines that method or attribute, if that is known."""
    for definition in filter(None, _definitions(type(plugin))):
        for node in definition.body:
            targets = [*getattr(node, "targets", ()), getattr(node, "target", None)]
            if getattr(node, "name", None) == name or any(
                getattr(each, "id", None) == name for each in targets
            ):
                return f" (line {node.lineno})"
    return ""


def never_reads(plugin: Plugin, name: str) -> bool:
    """Whether it is certain that its methods do not read that attribute."""
    kind: type = type(plugin)
    return _class_never_reads(kind, name)


@lru_cache(maxsize=1024)  # since a search asks again for each set of values
def _class_never_reads(kind: type, name: str) -> bool:
    for definition in _definitions(kind):
        if definition is None:
            return False
        nodes = list(ast.walk(definition))
        of_self = sum(isinstance(each, ast.Attribute) and _is_self(each.value) for each in nodes)
        hands_itself_on = sum(map(_is_self, nodes)) > of_self
        if hands_itself_on or any(getattr(each, "attr", "") in (name, "__dict__") for each in nodes):
            return False
        if any(_is_borrowed_method(each, kind) for each in definition.body):
            return False
    return True


def names_any(plugin: Plugin, fields: Container[str]) -> bool:
    """Whether a method that is in force reads one of those attributes of anything but itself."""
    kind: type = type(plugin)
    return any(name in fields for name in _read_of_others(kind))


@lru_cache(maxsize=64)
def _read_of_others(kind: type) -> frozenset[str]:
    methods: dict[str, ast.FunctionDef] = {}
    for definition in filter(None, _definitions(kind)):
        methods = {each.name: each for each in definition.body if isinstance(each, ast.FunctionDef)} | methods
    return frozenset(
        node.attr
        for method in methods.values()
        for node in ast.walk(method)
        if isinstance(node, ast.Attribute) and not _is_self(node.value)
    )


def _is_self(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id == "self"


def _is_borrowed_method(node: ast.stmt, kind: type) -> bool:
    """Whether that statement makes a method of a function whose text lies outside the class."""
    names = [each.id for each in getattr(node, "targets", ()) if isinstance(each, ast.Name)]
    return any(callable(value := getattr(kind, name, None)) or isinstance(value, property) for name in names)


def _definitions(leaf: type) -> Iterator[ast.ClassDef | None]:
    """The text of each of its own classes, or None for one that has none."""
    for kind in leaf.__mro__:
        if kind is not object and not kind.__module__.startswith("platoon_traci."):
            file = getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
            linecache.checkcache(file)
            found = [
                each for each in _classes_in("".join(linecache.getlines(file))) if each.name == kind.__name__
            ]
            yield found[0] if len(found) == 1 else None


@lru_cache(maxsize=64)
def _classes_in(text: str) -> list[Any]:
    with suppress(SyntaxError, ValueError):
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ClassDef)]
    return []
