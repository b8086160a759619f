"""Tunes ploeg and meso-headway alike on one real drive, and judges both on another. For docs/guide/tuning.md.

Usage: python -m tools.figures.compare_tuned_laws I24_TRACE OPENACC_TRACE [--effort N] [--seed N]
"""

import argparse
from pathlib import Path

import platoon_traci


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tuned_on", type=Path)
    parser.add_argument("judged_on", type=Path)
    parser.add_argument("--effort", type=int, default=200)
    parser.add_argument("--seed", type=int, default=23)
    arguments = parser.parse_args()

    print("| law | parameters | ratio, tuned on | ratio, judged on | least gap, m | mean gap, m |")
    print("|---|---|---|---|---|---|")
    judged, warnings = [], []
    for law in ("ploeg", "meso-headway"):
        tuning = platoon_traci.tune(
            arguments.tuned_on,
            check=arguments.judged_on,
            controller=law,
            parameters={"headway": 0.5},
            delay=0.2,
            lag=0.5,
            effort=arguments.effort,
            seed=arguments.seed,
        )
        seen, unseen = tuning.comparisons
        found = ", ".join(f"{name} {tuning.parameters[name]:g}" for name in tuning.searched)
        for label, one, other in (
            ("defaults", seen.before, unseen.before),
            (found, seen.after, unseen.after),
        ):
            print(
                f"| `{law}` | {label} | {one.acceleration_ratio:.3f} | {other.acceleration_ratio:.3f} "
                f"| {one.min_gap:.2f}, {other.min_gap:.2f} | {one.mean_gap:.2f}, {other.mean_gap:.2f} |",
                flush=True,
            )
        judged.append(unseen.after.acceleration_ratio or float("nan"))
        warnings += [f"{law}: {warning}" for warning in tuning.warnings]
    print(f"\nJudged, meso-headway's ratio differs from ploeg's by {judged[1] / judged[0] - 1:+.1%}.")
    print(*warnings, sep="\n")


if __name__ == "__main__":
    main()
