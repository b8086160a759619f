"""Runs or resumes the study waves.toml, for the tables and the figure of docs/findings/macroscopic.md."""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import platoon_traci
from platoon_traci.reports.figures import style
from platoon_traci.results.intervals import interval
from tools.figures.macroscopic_strings import header, row

TARGET = Path(__file__).parents[2] / "docs" / "figures" / "macroscopic.png"
METRICS = {
    "energy_per_km": "energy for each km",
    "speed_std": "spread of speeds",
    "throughput": "throughput",
    "travel_time": "travel time",
}
SHARES = (5, 10, 20)
LANES = {
    "right": ["upstream_0", "merging_1", "downstream_0"],
    "left": ["upstream_1", "merging_2", "downstream_1"],
}
AS_IN_THE_STUDY: dict[str, Any] = {"step_length": 0.2, "warm_up": 240, "seed": 1, "out": False}


def change(runs: pd.DataFrame, case: str, baseline: str, metric: str) -> tuple[float, float]:
    """The paired difference, and half the width of its interval, in % of the baseline's mean."""
    by_seed = runs.pivot(index="seed", columns="case", values=f"traffic.all.{metric}")
    mean, _, high = interval((100 * (by_seed[case] - by_seed[baseline]) / by_seed[baseline].mean()).tolist())
    if mean is None or high is None:
        raise ValueError("an interval needs two seeds")
    return mean, high - mean


def print_tables(runs: pd.DataFrame) -> None:
    cases = [case for case in runs.case.unique() if case != "humans"]
    blind = {case: f"{case[: case.index('%') + 1]} blind" for case in cases if "blind" not in case}
    for title, baselines in (
        ("against humans alone", dict.fromkeys(cases, "humans")),
        ("against blind", blind),
    ):
        header(title, *METRICS.values())
        for case, baseline in baselines.items():
            changes = (change(runs, case, baseline, metric) for metric in METRICS)
            row(case, *(f"{mean:+z.1f} ± {half:.1f}".replace("-", "−") for mean, half in changes))
    columns = [*(f"traffic.all.{metric}" for metric in METRICS), "not_inserted", "collisions", "rescues"]
    print("\nMeans over the seeds:\n", runs.groupby("case", sort=False)[columns].mean().round(1).to_string())


def print_how_often_sumo_caps(result: platoon_traci.Result) -> None:
    rows = result.trajectories.query("time >= 240 and speed > 0.1").dropna(subset="command")
    rows = rows[rows["index"].fillna(0) == 0]
    cut = rows.command - rows.acceleration
    capped = cut > 0.05
    print(
        f"\nSUMO cut {capped.mean():.0%} of the commands by over 0.05 m/s², "
        f"and those by {cut[capped].mean():.2f} m/s² on average. "
        f"{(rows.command[capped] > 0).mean():.0%} of them were to speed up."
    )


def draw(runs: pd.DataFrame, traffic: dict[str, pd.DataFrame]) -> None:
    with style.styled():
        figure = style.StyledFigure((style.WIDTH, 6.0), layout="constrained")
        top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(3, 2))[:, 0]
        roads = top.subplots(2, 2, sharex=True, sharey=True)
        for panels, (title, rows) in zip(roads.T, traffic.items(), strict=True):
            for axes, (side, lanes) in zip(panels, LANES.items(), strict=True):
                own = rows[rows.lane.isin(lanes)]
                look = {"s": 0.9, "linewidths": 0, "cmap": style.SLOW_TO_FAST, "vmin": 0, "vmax": 32}
                dots = axes.scatter(own.time, own.x / 1000, c=own.speed, **look)
                axes.set(title=f"{title}, {side} lane", xlim=(0, rows.time.max()), ylim=(0, 2.9))
                axes.grid(False)
            panels[-1].set(xlabel="Time (s)")
        for axes in roads[:, 0]:
            axes.set(ylabel="Place (km)")
        top.colorbar(dots, ax=roads, label="Speed (m/s)", pad=0.015, aspect=28)

        panels = bottom.subplots(1, 3)
        for axes, metric in zip(panels, METRICS, strict=False):
            axes.axhline(0, color="black", linewidth=0.6)
            for number, (label, suffix) in enumerate((("meso-flow", ""), ("the same law, blind", " blind"))):
                mean, half = zip(
                    *(change(runs, f"{n}%{suffix}", "humans", metric) for n in SHARES), strict=True
                )
                apart = [share + 0.5 * number - 0.25 for share in SHARES]
                axes.errorbar(apart, mean, half, capsize=2, label=label, **style.series_style(number))
            axes.set(title=METRICS[metric].capitalize(), xlabel="Equipped (%)", xticks=SHARES)
        panels[0].set(ylabel="Against humans alone (%)")
        bottom.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        figure.savefig(TARGET, dpi=130)


def report(runs: pd.DataFrame) -> None:
    print_tables(runs)
    humans = platoon_traci.run("waves.sumocfg", penetration=0, **AS_IN_THE_STUDY)
    informed = platoon_traci.run("waves.sumocfg", penetration=0.1, head="meso-flow", **AS_IN_THE_STUDY)
    print_how_often_sumo_caps(informed)
    draw(runs, {"Humans alone": humans.traffic, "10% meso-flow": informed.traffic})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="the study's folder")
    study = platoon_traci.sweep("waves.toml", out=parser.parse_args().out)
    if not study.complete:
        sys.exit(f"Some runs failed. See {study.path / 'runs.csv'}")
    report(study.runs)
