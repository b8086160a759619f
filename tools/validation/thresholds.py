"""Halves and doubles each threshold of formation, and prints what that changes.

python -m tools.validation.thresholds
"""

import platoon_traci
from platoon_traci.inputs.settings.options import flag
from platoon_traci.inputs.settings.runs import FormationSettings

SCENARIOS = ["merge.sumocfg", "signals.sumocfg"]
# The first is not set by default, and the bundled vehicles brake too alike for the second.
UNTOUCHED = {"check_time_gap", "brake_time_gap"}
FACTORS = (0.5, 2)


def main() -> None:
    defaults = {
        name: field.default
        for name, field in FormationSettings.model_fields.items()
        if field.annotation is not bool and name not in UNTOUCHED
    }
    cases = {
        f"{name} {factor}": {name: type(value)(value * factor)}
        for name, value in defaults.items()
        for factor in FACTORS
    }
    vary = {"scenario": SCENARIOS, "case": {"default": {}, **cases}, "seed": [1, 2]}
    study = platoon_traci.sweep(
        {"penetration": 0.7, "end": 300, "vary": vary}, out="results/thresholds", report=False
    )
    runs = study.runs.rename(columns={"traffic.all.mean_speed": "speed"})
    means = runs.groupby(["case", "scenario"])[["speed", "following_share", "law_share"]].mean()

    def cell(case: str) -> str:
        speed = (means.speed[case] / means.speed["default"]).mean() - 1
        return f"{speed:+z.0%}, {means.following_share[case].mean():.2f}, {means.law_share[case].mean():.3f}"

    print(f"With the defaults: {cell('default')}.")
    print(f"Collisions of members, in all runs: {runs.member_collisions.sum()}.\n")
    print("| option | default | halved | doubled |\n|---|---|---|---|")
    for name, value in defaults.items():
        print(
            f"| `{flag(name)}` | {value:g} | {' | '.join(cell(f'{name} {factor}') for factor in FACTORS)} |"
        )


if __name__ == "__main__":
    main()
