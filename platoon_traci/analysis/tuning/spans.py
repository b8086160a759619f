"""Which parameters `tune` searches, and over what ranges."""

from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.parameters import Span, allowed, gain_parameters, parse_span
from platoon_traci.analysis.settings import TuneSettings
from platoon_traci.errors import InputError
from platoon_traci.plugins.law import is_human
from platoon_traci.plugins.parameters import declared

# A parameter with no range of its own is searched from 1/10 to 10 times its value.
_REACH = 10.0


def held_keys(mix: Mix, settings: TuneSettings) -> set[str]:
    """The parameters that the user gave with --set."""
    return {key for text in settings.parameters for key in mix.keys_for(text)}


def search_spans(mix: Mix, settings: TuneSettings) -> list[Span]:
    owners = mix.parameters()
    known = {key: declared(type(law.plugin))[name] for key, (law, name) in owners.items()}
    asked = dict(parse_span("--vary", _in_full(mix, text), known) for text in settings.vary)
    asked = asked or dict.fromkeys(_usually_searched(mix, settings))
    spans = []
    for key, span in asked.items():
        law, name = owners[key]
        if name == "reaction_time" and is_human(law.plugin):
            raise InputError(
                f"--vary {key}: a reaction time must be a multiple of the step. Give it with --set."
            )
        value = getattr(law.plugin, name)
        ends = sorted((value / _REACH, value * _REACH)) if value else [-_REACH, _REACH]
        if known[key].at_least == 0:
            ends[0] = 0.0
        low, high = allowed(known[key], *(float(f"{end:.12g}") for end in ends))
        spans.append(span or Span(key, low, high))
    if not (spans := [span for span in spans if span.low < span.high]):
        raise InputError(f"{mix.name} has no parameter left to search. Name one with --vary.")
    return spans


def _usually_searched(mix: Mix, settings: TuneSettings) -> list[str]:
    """The gains that are not held. A wider gap would always damp better, and drivers are as they are."""
    keys = []
    for law in mix.laws:
        names = gain_parameters(law)
        if is_human(law.plugin):
            names = [] if mix.is_mixed else [name for name in names if name not in ("noise", "reaction_time")]
        keys += [mix.key(law, name) for name in names]
    return [key for key in keys if key not in held_keys(mix, settings)]


def _in_full(mix: Mix, text: str) -> str:
    """A value of --vary, with its parameter named as `Mix` names it."""
    name, equals, bounds = text.partition("=")
    if len(keys := mix.keys_for(name.strip())) > 1:
        raise InputError(f"--vary {text}: several laws have it. Write {' or '.join(keys)}.")
    return f"{keys[0]}{equals}{bounds}" if keys else text
