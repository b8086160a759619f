"""Turns a settings class into a command's options, so that each is defined only once."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.manual import SettingHelp, entries, grouped
from platoon_traci.inputs.settings.options import Settings, flag, refuse_if_removed

Command = Callable[..., None]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


class _WithoutTypes:
    """Typer would show a Python type, such as <bool>, beside each flag and argument."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for each in parameters:
            if getattr(each, "is_flag", False) or each.param_type_name == "argument":
                each.display_type_rich = lambda ctx: None
        return parameters


class PlainCommand(_WithoutTypes, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            for word in args:
                if word.startswith("--"):
                    refuse_if_removed(word[2:].replace("-", "_"))
        except InputError as error:
            ctx.fail(str(error))
        return super().parse_args(ctx, args)


class PlainGroup(_WithoutTypes, TyperGroup):
    pass


def with_options(kind: type[Settings], but: Iterable[str] = ()) -> Callable[[Command], Command]:
    """Give a command that takes **options an option for each setting that it lacks, for `given`."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        added = [_parameter(kind, entry, title) for title, group in grouped(kind).items() for entry in group]
        added = [each for each in added if each.name not in (*signature.parameters, *but)]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in own + added}
        return command

    return decorate


def given(kind: type[Settings], options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user typed, as keywords for `validated`."""
    typed = {name: value for name, value in options.items() if value is not None and value != []}
    for name, pairs in typed.items():
        if get_origin(kind.model_fields[name].annotation) is dict:
            if wrong := [pair for pair in pairs if "=" not in pair]:
                form = entries(kind)[name].metavar.replace("KEY=VALUE", "KEY=VALUE, such as kp=1.5")
                raise InputError(f"{flag(name)} {wrong[0]}: write {form}.")
            typed[name] = {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs)}
    return typed


def _parameter(kind: type[Settings], entry: SettingHelp, title: str) -> inspect.Parameter:
    name, field = entry.name, kind.model_fields[entry.name]
    # The settings validate every value, so the command line passes on plain text.
    annotation: Any = list[str] | None if get_origin(field.annotation) in (dict, tuple) else str | None
    names, text = flag(name), field.description
    if field.annotation is bool:
        annotation = bool | None
        names += f"/{flag(f'no_{name}')}" if field.default else ""
    elif field.default or field.default == 0:
        text = f"{text} Default: {field.default if isinstance(field.default, str) else f'{field.default:g}'}."
    option = typer.Option(
        names, help=text, metavar=entry.metavar or None, show_default=False, rich_help_panel=title
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[annotation, option]
    )
