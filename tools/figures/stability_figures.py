"""Rebuilds the tables and figures of docs/guide/stability.md.

Usage: python -m tools.figures.stability_figures
"""

from pathlib import Path

import numpy as np

from platoon_traci import analyze
from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.law import SPEEDS
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.margins import gain_at_lag
from platoon_traci.analysis.linear.share import least_share
from platoon_traci.analysis.linear.string import linear_strings
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.plugins.loading import load_law
from platoon_traci.plugins.parameters import values
from platoon_traci.reports.figures.style import styled

FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"


def symmetric_published_gain(name: str) -> float:
    """The paper's formula for its own Lyapunov function, but with symmetric P and Q."""
    law = load_law(name)
    given, linear = values(law.plugin), linearise(law)
    assert linear is not None
    kp = given["kp"]
    # The function is half the sum of the squares of these combinations of the state (e, Δv, ρ…).
    if name == "cp":
        terms = np.array([[1, 0, 0], [kp, 1, 0], [0, 0, 1]])
    else:
        terms = np.array([[1, 0, 1, 0], [kp, 1, kp - given["lam1"], 1], [0, 0, 1, 0], [0, 0, 0, 1]])
    form = terms.T @ terms
    change = form @ LinearCar(linear).system()[0]
    sizes, decay = np.linalg.eigvalsh(form), np.linalg.eigvalsh(-(change + change.T) / 2)[0]
    drive = given["a"] * given["gamma_p"] + given["b"] * given["gamma_v"]
    return float(np.sqrt(sizes[-1] / sizes[0]) * drive / (0.9 * decay))


def print_least_shares() -> None:
    print("\n| equipped law | at any speed | at 10 m/s | at 20 m/s |")
    for law, parameters in (("acc", {}), ("meso-flow", {"km": 0, "c": 0}), ("meso-flow", {})):
        settings = AnalyzeSettings(string=f"idm {law}", parameters=parameters, lag=0.5)
        found = (
            least_share(list(linear_strings(Mix.of(settings), speeds, settings)))
            for speeds in (SPEEDS, [10.0], [20.0])
        )
        shares = (f"{each.share:.1%}" if each else "none" for each in found)
        print(f"| `{law}` {parameters or ''} | {' | '.join(shares)} |")


def main() -> None:
    print("| law | published | with symmetric P and Q | certified | published is 1 at | certified is 1 at |")
    for name in ("cp", "vp"):
        found = analyze(name)
        limits = [
            " or ".join(f"{key} = {value:.3f}" for key, value in each.items())
            for each in (found.published_limits, found.certified_limits)
        ]
        print(
            f"| `{name}` | {found.published_gain:.4f} | {symmetric_published_gain(name):.2f} "
            f"| {found.certified_gain:.4f} | {limits[0]} | {limits[1]} |"
        )

    lags = (0, 0.1, 0.2, 0.3, 0.5)
    print(f"\n| lag, s | {' | '.join(map(str, lags))} |")
    for name in ("cp", "vp"):
        print(f"| `{name}` | {' | '.join(f'{gain_at_lag(load_law(name), lag):.3f}' for lag in lags)} |")

    print("\n| law | delay, s | peak gain | largest delay, s | least headway, s | verdict |")
    for name, delay in (
        ("vp", 0),
        ("acc", 0),
        ("path", 0.1),
        ("ploeg", 0.05),
        ("ploeg", 0.2),
        ("meso-headway", 0),
        ("meso-headway", 0.2),
    ):
        found = analyze(name, delay=delay, lag=0.5)
        verdict = {True: "stable", False: "not stable", None: "not shown"}[found.string_stable]
        longest = "any" if found.bears_any_delay else f"{found.max_delay:.3g}"
        least = "" if found.min_headway is None else f"{found.min_headway:.2f}"
        figures = f"{delay:g} | {found.peak_gain:.3f} | {longest} | {least}"
        print(f"| `{name}` | {figures} | {verdict} ({found.kind}) |")

    print_least_shares()
    mixed = analyze(string="idm*24 meso-flow", vehicles=101, lag=0.5, speed=10)
    ploeg = analyze("ploeg", delay=0.2, lag=0.5)
    plots = {
        "stability-mixed": mixed.plot("growth"),
        "stability-response": ploeg.plot("response"),
        "stability-map": ploeg.plot("map", axes=("headway=0.1:1.5", "delay=0:0.5")),
    }
    FIGURES.mkdir(parents=True, exist_ok=True)
    with styled():
        for stem, figure in plots.items():
            figure.savefig(FIGURES / f"{stem}.png", dpi=130)


if __name__ == "__main__":
    main()
