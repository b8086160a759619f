"""The short summary that ends a run in the terminal."""

from pathlib import Path
from typing import Any

from platoon_traci.cli.terminal import errors, output, print_json

# Below this following_share, the user is told why vehicles stayed alone.
_FEW_FOLLOWERS = 0.5


def print_closing(folder: Path, summary: dict[str, Any], as_json: bool) -> None:
    metrics = summary["metrics"]
    if as_json:
        print_json(summary)
    console = errors if as_json else output
    plugins = summary["controller"]["name"]
    if (head := summary.get("head", {}).get("name", "cruise")) != "cruise":
        plugins += f" and the head {head}"
    span = f"from {summary['begin']:g} to {summary['end']:g} s in steps of {summary['step_length']:g} s"
    console.print(f"{summary['name']} with {plugins}, {span}", style="bold")
    if first := metrics["first_collision"]:
        console.print(
            f"  COLLISIONS: {metrics['collisions']}. The first was at {first['time']:g} s, when vehicle "
            f"{first['vehicle']} ran into {first['other']}. See events.csv.",
            style="bold red",
        )
    for label, text in _lines(summary["kind"], metrics):
        console.print(f"  {label:<16}{text}")
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    console.print(f"Results: {shown}")
    if (folder / "report.html").exists():
        console.print(f"Report:  {shown / 'report.html'}")


def _lines(kind: str, metrics: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [] if metrics["collisions"] else [("Collisions", "none")]
    if metrics["min_gap"] is not None:
        lines.append(("Least gap", f"{metrics['min_gap']:.2f} m"))
        first, tail, pairs = (
            metrics["first_peak_error"],
            metrics["tail_peak_error"],
            metrics["max_platoon_size"] - 1,
        )
        lines.append(
            (
                "Peak gap error",
                f"{first:.3f} m at pair 1" + (f", {tail:.3f} m at pair {pairs}" if pairs > 1 else ""),
            )
        )
    if kind == "simulate":
        if metrics["acceleration_ratio"] is not None:
            lines.append(("Tail ÷ head", f"{metrics['acceleration_ratio']:.3f} in RMS acceleration"))
        return lines
    return lines + _traffic_lines(metrics)


def _traffic_lines(metrics: dict[str, Any]) -> list[tuple[str, str]]:
    everyone, equipped = metrics["traffic"]["all"], metrics["traffic"]["equipped"]
    lines = [("Vehicles", f"{everyone['vehicles']}, of which {equipped['vehicles']} equipped")]
    if everyone["mean_speed"] is not None:
        speed = f"{everyone['mean_speed']:.1f} ± {everyone['speed_std']:.1f} m/s"
        lines.append(("Traffic", f"{everyone['trips']} trips finished, speed {speed}"))
    if everyone["fuel"] is not None:
        emitted = f"{everyone['fuel']:.2f} kg of fuel, {everyone['co2']:.2f} kg of CO2"
        lines.append(("Emissions", f"{emitted}; slipstream is not modelled"))
    if longest := metrics["max_platoon_size"]:
        lines.append(("Platoons", f"{metrics['mean_platoon_size']:.1f} vehicles on average, up to {longest}"))
        lines.append(("Following", f"{metrics['following_share']:.1%} of equipped vehicles' steps"))
    else:
        lines.append(("Platoons", "none formed"))
    if metrics["law_share"] is not None:
        overrides = f"; overridden for: {_counts(metrics['overrides'])}" if metrics["overrides"] else ""
        lines.append(("The law drove", f"{metrics['law_share']:.1%} of followers' steps{overrides}"))
    if metrics["following_share"] < _FEW_FOLLOWERS and metrics["not_following"]:
        lines.append(("Not following", f"{_counts(metrics['not_following'])} (vehicle-seconds)"))
    return lines


def _counts(counts: dict[str, float]) -> str:
    largest = sorted(counts.items(), key=lambda item: -item[1])[:6]
    return ", ".join(f"{reason} {count:,.0f}" for reason, count in largest)
