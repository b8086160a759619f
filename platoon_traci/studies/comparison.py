"""The table of each combination's means, and of its paired differences from the baseline."""

from collections import defaultdict
from typing import Any

from platoon_traci.results.catalogue import known_metric
from platoon_traci.results.intervals import in_percent, interval, paired
from platoon_traci.results.study_runs import Combination, scalars
from platoon_traci.results.verdict import verdict
from platoon_traci.studies.job import Outcome


def comparison_rows(description: dict[str, Any], outcomes: dict[str, Outcome]) -> list[dict[str, Any]]:
    """The rows of comparison.csv. A run that failed counts nowhere, and one with an objection is flagged."""
    factors = [name for name in description["factors"] if name != "seed"]
    measured: dict[Combination, dict[Any, dict[str, Any]]] = defaultdict(dict)  # metrics, by seed
    doubtful: set[tuple[Combination, Any]] = set()  # the seeds whose verdict is not good
    for run in description["runs"]:
        combination, seed = tuple(run["levels"][name] for name in factors), run["levels"].get("seed")
        by_seed = measured[combination]
        if (outcome := outcomes.get(run["id"])) and outcome.error is None:
            by_seed[seed] = scalars(outcome.metrics)
            if verdict(outcome.summary)[0].level != "good":
                doubtful.add((combination, seed))
    names = dict.fromkeys(
        name
        for by_seed in measured.values()
        for metrics in by_seed.values()
        for name, value in metrics.items()
        if type(value) in (int, float)
        and ("." not in name or name.startswith(("traffic.", "own.")) or known_metric(name))
    )
    baselines = _baselines(list(measured), factors, description["baseline"])
    rows = []
    for combination, by_seed in measured.items():
        baseline = measured[baselines[combination]] if combination in baselines else {}
        for name in names:
            own, theirs = _values(by_seed, name), _values(baseline, name)
            pairs = [seed for seed in own if seed in theirs]
            mean, low, high = interval(list(own.values()))
            difference = paired(own, theirs)
            percent = in_percent(difference, [theirs[seed] for seed in pairs])
            rows.append(
                dict(zip(factors, combination, strict=True))
                | {"metric": name, "runs": len(own), "mean": mean, "low": low, "high": high}
                | {"runs_with_collisions": sum(bool(by_seed[seed]["collisions"]) for seed in own)}
                | {"pairs": len(pairs), "difference": difference.mean}
                | {"difference_low": difference.low, "difference_high": difference.high}
                | {
                    "pairs_with_collisions": sum(
                        bool(by_seed[seed]["collisions"] or baseline[seed]["collisions"]) for seed in pairs
                    ),
                    "runs_with_objections": sum((combination, seed) in doubtful for seed in own),
                    "pairs_with_objections": sum(
                        bool({(combination, seed), (baselines[combination], seed)} & doubtful)
                        for seed in pairs
                    ),
                }
                | {"percent": percent.mean, "percent_low": percent.low, "percent_high": percent.high}
            )
    return rows


def _values(by_seed: dict[Any, dict[str, Any]], name: str) -> dict[Any, float]:
    return {seed: metrics[name] for seed, metrics in by_seed.items() if metrics.get(name) is not None}


def _baselines(
    combinations: list[Combination], factors: list[str], baseline: dict[str, Any]
) -> dict[Combination, Combination]:
    """For each combination, the one that differs from it only by having the baseline's levels.

    A law lacks the parameters of other laws, and has None for them. Where only the baseline's law has a
    varied parameter and the baseline does not choose its level, there is no one counterpart.
    """
    if not baseline:
        return {}
    known = set(combinations)
    blanks = sorted({tuple(level is None for level in combination) for combination in combinations})
    found = {}
    for combination in combinations:
        wanted = [baseline.get(name, level) for name, level in zip(factors, combination, strict=True)]
        for blank in blanks:
            candidate = tuple(None if lacks else level for lacks, level in zip(blank, wanted, strict=True))
            if candidate in known:
                found[combination] = candidate
                break
    return found
