"""What a summary says, in words and tables: the verdict, the metrics and the settings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from platoon_traci.fleet.log import Event
from platoon_traci.inputs.settings.options import flag
from platoon_traci.results.catalogue import OF_PLATOONS, Metric
from platoon_traci.results.verdict import (
    Finding,
    Summary,
    chosen_head,
    is_guarded,
    notable_peaks,
    other_warnings,
    starts_at_random,
    verdict,
)
from platoon_traci.results.wording import counted, in_full, moment, number

_GAPS = ("min_gap", "rescues", "rms_gap_error_coupled", "rms_spacing_error")
_HEADLINES = {
    "simulate": (*_GAPS, "first_peak_error", "tail_peak_error", "acceleration_ratio", "energy_per_km"),
    # A law among human drivers leaves its gap on purpose, so gap errors say little.
    "mixed": (*_GAPS[:2], "mean_gap", "max_gap", "rms_acceleration", "acceleration_ratio", "energy_per_km"),
    "run": (*_GAPS, "coupled_share", "law_share", "mean_platoon_size"),
}
# What stands in for a metric that a folder of version 1 lacks.
_STAND_INS = {"rms_gap_error_coupled": "rms_gap_error", "coupled_share": "following_share"}
# Errors grow along a platoon if a later pair's peak is this many times the first's, and this much more.
_GROWTH, _GROWTH_METRES = 1.5, 0.1
# These are shown in their own way, or do not change what happens in a run.
_NOT_LISTED = {
    "controller",
    "parameters",
    "head",
    "head_parameters",
    "leader",
    "scenario",
    "out",
    "report",
    "gui",
    "colour_by",
}


def findings(summary: Summary, logged: Sequence[Event] = ()) -> list[Finding]:
    """The verdict, and then all else that a reader should know before the figures."""
    return [
        *verdict(summary, logged),
        *_cautions(summary),
        *(Finding("warning", "warning", "Warning:", text) for text in other_warnings(summary)),
        *(Finding("note", "note", "", text) for text in summary.get("notes", ())),
    ]


def headline_metrics(summary: Summary) -> list[tuple[str, str]]:
    metrics, tiles = summary["metrics"], []
    has_humans = metrics.get("pairs", {}).get("equipped_behind_human", {}).get("time")
    kind = "mixed" if has_humans and summary["kind"] == "simulate" else summary["kind"]
    for name in _HEADLINES.get(kind, _HEADLINES["run"]) if metrics.get("max_platoon_size") else ():
        name = name if name in metrics else _STAND_INS.get(name, name)
        metric, value = OF_PLATOONS[name], metrics.get(name)
        if name == "rescues" and name in metrics and not is_guarded(summary):
            tiles.append((metric.name, "guard off"))
        elif value is not None:
            tiles.append((metric.name, f"{metric.text(value)} {metric.unit}"))
        elif name == "rms_gap_error_coupled" and metrics.get("rms_spacing_error") is not None:
            tiles.append((metric.name, "none coupled"))
    if (speed := metrics.get("traffic", {}).get("all", {}).get("mean_speed")) is not None:
        tiles.append(("Mean speed of traffic", f"{number(speed)} m/s"))
    if (flow := metrics.get("flow")) is not None:
        tiles.append((OF_PLATOONS["flow"].label, f"{flow:,.0f}"))
    return tiles


def metric_rows(table: Mapping[str, Metric], columns: list[dict[str, Any]]) -> list[list[str]]:
    """A row for each metric that applies to at least one of the columns."""
    return [
        [metric.label, *(metric.text(column.get(name)) for column in columns)]
        for name, metric in table.items()
        if any(column.get(name) is not None for column in columns)
    ]


def settings_of(summary: Summary) -> dict[str, str]:
    """What the run was given, by the names that the user knows."""
    listed = {"input": summary["name"]}
    for role, option in (("controller", "--set"), ("head", "--head-set")):
        if plugin := summary.get(role):
            own_file = f" (SHA-256 {plugin['sha256'][:8]}…)" if "sha256" in plugin else ""
            listed[flag(role)] = plugin["name"] + own_file
            listed |= {f"{option} {name}": value for name, value in plugin["parameters"].items()}
    used = {name: summary[name] for name in ("seed", "step_length", "end")}
    for name, value in (summary["settings"] | used).items():
        if name not in _NOT_LISTED and value not in (None, []):
            listed["SUMO's arguments" if name == "sumo_args" else flag(name)] = value
    return {name: _setting(value) for name, value in listed.items()}


def span(summary: Summary) -> str:
    begin, end, step = (moment(summary[name]) for name in ("begin", "end", "step_length"))
    text = f"From {begin} to {end} in steps of {step}"
    if warm_up := summary["settings"].get("warm_up"):
        text += f", with the first {moment(warm_up)} left out of the metrics"
    return text


def _cautions(summary: Summary) -> Iterator[Finding]:
    metrics = summary["metrics"]
    if growth := _error_growth(summary):
        yield growth
    if not metrics.get("max_platoon_size") and summary["kind"] != "simulate":
        yield _no_platoon(summary)
    kinds = (("teleports", "teleport"), ("emergency_stops", "emergency stop"))
    if incidents := [counted(metrics[name], noun) for name, noun in kinds if metrics.get(name)]:
        yield Finding("incidents", "warning", f"SUMO reported {' and '.join(incidents)}.")


def _error_growth(summary: Summary) -> Finding | None:
    peaks = notable_peaks(summary["metrics"])
    if len(peaks) < 2 or not _is_one_string(summary):
        return None
    first, *later = peaks.values()
    if max(first, *later) < 1e-6:
        return Finding("errors", "note", "", "Every follower kept its gap exactly.")
    places = [f"{number(peak)} m at pair {pair:,}" for pair, peak in peaks.items()]
    text = f"The peak gap error is {', '.join(places[:-1])} and {places[-1]}."
    if starts_at_random(summary):
        return Finding("errors", "note", "", f"{text} That includes the random start.")
    if max(later) > max(_GROWTH * first, first + _GROWTH_METRES):
        return Finding("errors", "warning", "Errors grow along the platoon.", text)
    return Finding("errors", "note", "", text)


def _is_one_string(summary: Summary) -> bool:
    """Peaks that come from platoons of different sizes say nothing of one string."""
    metrics = summary["metrics"]
    everyone = metrics.get("traffic", {}).get("equipped", {}).get("vehicles")
    return len(metrics.get("platoon_seconds_by_size", ())) == 1 or metrics["max_platoon_size"] == everyone


def _no_platoon(summary: Summary) -> Finding:
    traffic = summary["metrics"].get("traffic", {})
    if not traffic.get("all", {}).get("vehicles"):
        return Finding("no platoon", "warning", "No vehicle was on the road.")
    if kind := summary["settings"].get("baseline_type"):
        detail = f"SUMO drove every vehicle. The metrics count those of the type {kind} as human."
        return Finding("no platoon", "note", "This is a baseline.", detail)
    if not traffic["equipped"]["vehicles"]:
        asked = summary["settings"].get("penetration") == 0
        headline, detail = "No vehicle was equipped,", "so this is human traffic alone."
        return Finding("no platoon", "note" if asked else "warning", headline, detail)
    if head := chosen_head(summary):
        return Finding(
            "no platoon", "note", "No platoon formed,", f"so {head} drove each equipped vehicle alone."
        )
    reasons = summary["metrics"].get("not_following")
    detail = f"The commonest reason: {max(reasons, key=reasons.get)}." if reasons else ""
    return Finding("no platoon", "warning", "No platoon formed.", detail)


def _setting(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(str, value))
    return in_full(value) if isinstance(value, float) else str(value)
