"""What `compare` finds: each metric's change, and the parts of the step, automation and platooning."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from platoon_traci.results.intervals import BySeed, Interval, in_percent, interval, paired
from platoon_traci.results.study_runs import Combination, StudyRuns

GROUPS = AS_WRITTEN, HUMAN, AUTOMATED, PLATOONS = "as-written", "human", "automated", "platoons"
# Each cause is the difference from one group to another.
CAUSES = {
    "total": (AS_WRITTEN, PLATOONS),
    "step": (AS_WRITTEN, HUMAN),
    "automation": (HUMAN, AUTOMATED),
    "platooning": (AUTOMATED, PLATOONS),
}


class Change(NamedTuple):
    difference: Interval
    percent: Interval  # of the scenario as written, so that the parts add up


class Effect(NamedTuple):
    """Of one equipped share on one metric, over the seeds that all four groups have finished."""

    seeds: int
    means: dict[str, Interval]  # by group
    changes: dict[str, Change]  # by cause

    @classmethod
    def of(cls, values: dict[str, BySeed]) -> "Effect":
        """`values` are by group."""
        seeds = [seed for seed in values[AS_WRITTEN] if all(seed in each for each in values.values())]
        shared = {group: {seed: each[seed] for seed in seeds} for group, each in values.items()}
        changes = {}
        for cause, (before, after) in CAUSES.items():
            difference = paired(shared[after], shared[before])
            changes[cause] = Change(difference, in_percent(difference, list(shared[AS_WRITTEN].values())))
        return cls(len(seeds), {group: interval([*each.values()]) for group, each in shared.items()}, changes)


def is_comparison(description: dict[str, Any]) -> bool:
    """Whether `compare` made that study."""
    return description.get("kind") == "compare"


def combination_of(group: str, share: float) -> Combination:
    return group, share if group in (AUTOMATED, PLATOONS) else 0


def effect_on(metric: str, share: float, runs: StudyRuns) -> Effect:
    return Effect.of({group: runs.values(combination_of(group, share), metric) for group in GROUPS})


def effect_rows(metrics: Iterable[str], shares: list[float], runs: StudyRuns) -> list[dict[str, Any]]:
    """The rows of effects.csv."""
    rows = []
    for metric in metrics:
        for share in shares:
            effect = effect_on(metric, share, runs)
            for cause, (before, after) in CAUSES.items() if effect.seeds else ():
                row = {"metric": metric, "penetration": share, "cause": cause, "pairs": effect.seeds}
                row |= {"before": effect.means[before].mean, "after": effect.means[after].mean}
                for name, ends in effect.changes[cause]._asdict().items():
                    row |= zip((name, f"{name}_low", f"{name}_high"), ends, strict=True)
                rows.append(row)
    return rows
