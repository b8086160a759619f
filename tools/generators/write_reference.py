"""Writes the typed keywords and docs/reference/api.md from the settings.

python -m tools.generators.write_reference
"""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import platoon_traci
from platoon_traci.inputs.settings.manual import SettingHelp, entries, grouped
from platoon_traci.inputs.settings.options import Settings, flag
from platoon_traci.inputs.settings.runs import AttachSettings, RunSettings, SimulateSettings
from platoon_traci.plugins.views import Fields

ROOT = Path(__file__).resolve().parents[2]
KEYWORDS, REFERENCE = ROOT / "platoon_traci/runs/keywords.py", ROOT / "docs/reference/api.md"
KINDS: dict[str, type[Settings]] = {
    "run": RunSettings,
    "attach": AttachSettings,
    "simulate": SimulateSettings,
}
# Where a user may give more than the setting ends up holding.
GIVEN_AS = {"out": "str | Path | Literal[False] | None", "safety": 'Literal["on", "off"] | bool'}
GIVEN_AS |= dict.fromkeys(["start_gaps", "start_speeds"], "float | Iterable[float]")


def type_text(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return type_text(arguments[0])
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(part for each in arguments for part in type_text(each).split(" | ")))
    if origin is Literal:
        return f"Literal{list(arguments)}".replace("'", '"')
    named: dict[Any, str] = {
        dict: "Mapping[str, Any]",
        tuple: "str | Sequence[str]",
        Path: "str | Path",
        NoneType: "None",
    }
    return named.get(origin or kind) or kind.__name__


def typed_dict(name: str, base: str, described: dict[str, str]) -> str:
    fields = RunSettings.model_fields | SimulateSettings.model_fields
    lines = [f"class {name}({base}, total=False):"]
    for keyword, text in described.items():
        lines.append(f"    {keyword}: {GIVEN_AS.get(keyword) or type_text(fields[keyword].annotation)}")
        wrapped = textwrap.wrap(f'"""{text}', 107, initial_indent="    ", subsequent_indent="    ")
        lines += [wrapped[0] + '"""'] if len(wrapped) == 1 else [*wrapped, '    """']
    return "\n".join(lines)


def keywords_module() -> str:
    run, attach, simulate = (entries(kind) for kind in KINDS.values())

    def described(names: Any) -> dict[str, str]:
        texts = {}
        for name in names:
            entry = run.get(name) or simulate[name]
            default = "" if "Default:" in entry.meaning else f" Default: {entry.default!r}."
            if name in simulate and simulate[name].default != entry.default:
                default = f" Default: {entry.default!r}, but {simulate[name].default!r} behind a leader."
            texts[name] = entry.meaning + f" In {entry.unit}." * bool(entry.unit) + default
        return texts

    shared = [name for name in attach if name in simulate]
    started = [name for name in run if name in simulate and name not in attach]
    own = described(name for name in run if name not in attach and name not in simulate)
    classes = [
        typed_dict("_Shared", "TypedDict", described(shared)),
        typed_dict("_Started", "TypedDict", described(started)),
        typed_dict("AttachKeywords", "_Shared", described(name for name in attach if name not in shared)),
        typed_dict("RunKeywords", "AttachKeywords, _Started", own | {"sumo_args": "Passed on to SUMO."}),
        typed_dict("SimulateKeywords", "_Shared, _Started", described(n for n in simulate if n not in run)),
        "class SimulationKeywords(RunKeywords, SimulateKeywords, total=False):\n    pass",
    ]
    top = (
        '"""Settings as typed keywords for editors, written by tools/generators/write_reference.py."""\n\n'
        "from collections.abc import Iterable, Mapping, Sequence\nfrom pathlib import Path\n"
        "from typing import Any, Literal, TypedDict"
    )
    return "\n\n\n".join([top, *classes]) + "\n"


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def table(headings: list[str], rows: list[str]) -> list[str]:
    return [row(*headings), "|---" * len(headings) + "|", *rows, ""] if rows else []


def keyword_tables() -> list[str]:
    groups: dict[str, dict[str, dict[str, SettingHelp]]] = {}
    titles: dict[str, str] = {}
    for function, kind in KINDS.items():
        for title, group in grouped(kind).items():
            for entry in group:
                by_name = groups.setdefault(titles.setdefault(entry.name, title), {})
                by_name.setdefault(entry.name, {})[function] = entry
    lines = []
    for title, by_name in groups.items():
        rows = []
        for name, uses in by_name.items():
            entry = next(iter(uses.values()))
            others = [
                f"; `{each.default!r}` in `{f}`" for f, each in uses.items() if each.default != entry.default
            ]
            option = flag(f"no_{name}" if entry.default is True else name)
            where = "all" if len(uses) == len(KINDS) else ", ".join(uses)
            default = f"`{entry.default!r}`{''.join(others)}"
            rows.append(row(f"`{name}`", f"`{option}`", default, entry.unit, where, entry.meaning))
        lines += [
            f"### {title}",
            "",
            *table(["keyword", "option", "default", "unit", "for", "meaning"], rows),
        ]
    return lines


def call_text(name: str, function: Any) -> str:
    """With no annotations, and with `**options` for the keywords that the tables list."""
    own = inspect.signature(type(function)(function.__code__, {}, closure=function.__closure__))
    full = inspect.signature(function).parameters
    words: list[str] = []
    for each in own.parameters.values():
        default = full[each.name].default if each.name in full else each.empty
        shown = getattr(default, "__name__", repr(default))
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(str(each) + f"={shown}" * (default is not each.empty))
    return f"{name}({', '.join(word for word in words if word != 'self')})"


def own_text(thing: Any) -> str:
    """Its docstring, less the lists that become tables."""
    return re.split(r"\n\n(?:Most used|Attributes):", inspect.getdoc(thing) or "")[0]


def member_rows(kind: type) -> list[str]:
    """What it has and explains, but for what a public base class gives it."""
    rows: dict[str, str] = {}
    for base in kind.__mro__:
        is_public = base is not kind and base.__name__ in platoon_traci.__all__
        if is_public or not base.__module__.startswith("platoon_traci"):
            continue
        # A field is explained in the docstring, or by the comment beside it.
        listed = (inspect.getdoc(base) or "").partition("\nAttributes:")[2]
        texts = dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", listed, re.MULTILINE))
        texts |= re.findall(r"^    (\w+): [^#\n]*# (.*)", inspect.getsource(base), re.MULTILINE)
        for name in (*inspect.get_annotations(base), *vars(base)):
            member, shown, text = vars(base).get(name), name, texts.get(name)
            if inspect.isfunction(member):
                shown, text = call_text(name, member), member.__doc__
            elif isinstance(member, property | cached_property):
                text = member.__doc__
            is_field = (
                dataclasses.is_dataclass(base) or issubclass(base, Fields)
            ) and name in inspect.get_annotations(base)
            if not name.startswith("_") and (text or is_field):
                rows.setdefault(name, row(f"`{shown}`", text or ""))
    return list(rows.values())


def reference_page() -> str:
    lines = [
        "# Reference",
        "",
        "Every public name and keyword. `python -m tools.generators.write_reference` writes this page.",
        "",
        "## Keywords",
        "",
        "Of `run`, `attach` and `simulate`. `Simulation` and `make_env` take those of `run` with a",
        "scenario, and those of `simulate` with a leader.",
        "",
        *keyword_tables(),
    ]
    public = {name: getattr(platoon_traci, name) for name in platoon_traci.__all__}
    lines += ["## Functions", ""]
    for name, function in public.items():
        if inspect.isfunction(function):
            text = re.sub(r"^(\w+): ", r"- `\1`: ", own_text(function), flags=re.MULTILINE)
            lines += [f"### `{name}`", "", f"`{call_text(name, function)}`", "", text, ""]
    lines += ["## Classes", ""]
    for name, kind in public.items():
        if inspect.isclass(kind):
            lines += [f"### `{name}`", "", own_text(kind), "", *table(["name", "meaning"], member_rows(kind))]
    return "\n".join(lines)


if __name__ == "__main__":
    KEYWORDS.write_text(keywords_module(), encoding="utf-8")
    REFERENCE.write_text(reference_page(), encoding="utf-8")
