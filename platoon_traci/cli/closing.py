"""The short summary that ends a run in the terminal."""

from pathlib import Path
from typing import Any

from rich.console import Console

from platoon_traci.cli.terminal import errors, output, print_json, short_path
from platoon_traci.results.catalogue import busiest_first, radio_metrics
from platoon_traci.results.verdict import Finding, is_guarded, notable_peaks, title, verdict
from platoon_traci.results.wording import number, percent

_STYLES = {"good": "green", "note": "", "warning": "yellow", "alarm": "bold red"}
# Below this following_share, the user is told why vehicles stayed alone.
_FEW_FOLLOWERS = 0.5


def print_closing(folder: Path, summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(summary)
    console = errors if as_json else output
    span = f"from {summary['begin']:g} to {summary['end']:g} s in steps of {summary['step_length']:g} s"
    console.print(f"{title(summary)}, {span}", style="bold")
    for finding in verdict(summary):
        print_finding(console, finding)
    for label, text in _lines(summary):
        console.print(f"  {label:<16}{text}")
    shown = short_path(folder)
    console.print(f"Results: {shown}")
    if (folder / "report.html").exists():
        console.print(f"Report:  {shown / 'report.html'}")


def print_finding(console: Console, finding: Finding) -> None:
    text = f"  {finding.headline} {finding.detail}".rstrip().replace("`", "'")
    console.print(text, style=_STYLES[finding.level])


def _lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    metrics = summary["metrics"]
    lines = [] if metrics["collisions"] else [("Collisions", "none")]
    if is_guarded(summary) and metrics.get("max_platoon_size"):
        rescues = metrics.get("rescues")
        lines.append(("Rescues", f"{rescues:,}; see events.csv" if rescues else "none"))
    for label, name in (("Teleports", "teleports"), ("Emergency stops", "emergency_stops")):
        if metrics.get(name):
            lines.append((label, f"{metrics[name]:,}; see events.csv"))
    if metrics["min_gap"] is not None:
        lines.append(("Least gap", f"{metrics['min_gap']:.2f} m"))
    if peaks := notable_peaks(metrics):
        lines.append(("Peak gap error", ", ".join(f"{peak:.3f} m at pair {n}" for n, peak in peaks.items())))
    if (own := metrics.get("rms_spacing_error")) is not None:
        coupled = metrics.get("rms_gap_error_coupled")
        first = "no follower was coupled" if coupled is None else f"{coupled:.3f} m while coupled"
        lines.append(("RMS gap error", f"{first}; {own:.3f} m from the law's own gap, closing up included"))
    if radio := radio_metrics(metrics):
        lines.append(("Radio", _radio_line(radio)))
    if summary["kind"] != "simulate":
        return lines + _traffic_lines(metrics)
    if metrics["acceleration_ratio"] is not None:
        lines.append(("Tail ÷ head", f"{metrics['acceleration_ratio']:.3f} in RMS acceleration"))
    if energy := metrics.get("energy_per_km"):
        lines.append(
            ("Energy", f"{number(energy / 1000, 4)} kJ/km at the followers' wheels{_saving(metrics)}")
        )
    return lines


def _radio_line(radio: dict[str, Any]) -> str:
    parts = [f"{number(radio['messages_per_second'])} messages a second from each vehicle"]
    if radio["delivered_share"] is not None:
        parts.append(f"{percent(radio['delivered_share'])} delivered")
    if radio["mean_age"] is not None:
        parts.append(f"age {radio['mean_age']:.3f} s on average, up to {radio['max_age']:.2f} s")
    if radio["busy_ratio"] is not None:
        parts.append(f"channel {percent(radio['busy_ratio'])} busy")
    return "; ".join(parts)


def _traffic_lines(metrics: dict[str, Any]) -> list[tuple[str, str]]:
    everyone, equipped = metrics["traffic"]["all"], metrics["traffic"]["equipped"]
    waiting = f"; {count:,} more never entered" if (count := metrics.get("not_inserted")) else ""
    lines = [("Vehicles", f"{everyone['vehicles']}, of which {equipped['vehicles']} equipped{waiting}")]
    if everyone["mean_speed"] is not None:
        speed = f"{everyone['mean_speed']:.1f} ± {everyone['speed_std']:.1f} m/s"
        lines.append(("Traffic", f"{everyone['trips']} trips finished, speed {speed}"))
    if (flow := metrics.get("flow")) is not None:
        lines.append(("Flow", f"{flow:,.0f} vehicles/h past the first --measure"))
    lines += [("Merge", _merge_line(name, metrics["merges"][name])) for name in busiest_first(metrics)[:1]]
    if energy := everyone.get("energy_per_km"):
        lines.append(("Energy", f"{number(energy / 1000, 4)} kJ/km at the wheels{_saving(everyone)}"))
    if everyone["fuel"] is not None:
        emitted = f"{everyone['fuel']:.2f} kg of fuel, {everyone['co2']:.2f} kg of CO2"
        lines.append(("Emissions", f"{emitted} by SUMO's model, in which slipstream is not modelled"))
    if longest := metrics["max_platoon_size"]:
        lines.append(("Platoons", f"{metrics['mean_platoon_size']:.1f} vehicles on average, up to {longest}"))
        coupled = (
            f", and coupled on {percent(metrics['coupled_share'])}" if "coupled_share" in metrics else ""
        )
        lines.append(
            ("Following", f"{percent(metrics['following_share'])} of equipped vehicles' steps{coupled}")
        )
    else:
        lines.append(("Platoons", "none formed"))
    if metrics["law_share"] is not None:
        overrides = f"; overridden for: {_counts(metrics['overrides'])}" if metrics["overrides"] else ""
        lines.append(("The law drove", f"{percent(metrics['law_share'])} of followers' steps{overrides}"))
    if metrics["following_share"] < _FEW_FOLLOWERS and metrics["not_following"]:
        lines.append(("Not following", f"{_counts(metrics['not_following'])} (vehicle-seconds)"))
    return lines


def _merge_line(name: str, streams: dict[str, Any]) -> str:
    parts = (
        f"{stream} stream {number(each['flow'])} vehicles/h with {number(each['delay'])} s of delay"
        for stream, each in streams.items()
    )
    return f"at {name}: {', '.join(parts)}"


def _saving(metrics: dict[str, Any]) -> str:
    saving = metrics["slipstream_saving"]
    return f"; slipstream saved {percent(saving)} of the fuel" if saving else ""


def _counts(counts: dict[str, float]) -> str:
    largest = sorted(counts.items(), key=lambda item: -item[1])[:6]
    return ", ".join(f"{reason} {count:,.0f}" for reason, count in largest)
