"""The metrics of a study's finished runs, by their settings and seeds."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from platoon_traci.results.verdict import Summary

Combination = tuple[Any, ...]  # a level of each factor but the seed


def scalars(metrics: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested metrics under names such as traffic.all.fuel."""
    flat: dict[str, Any] = {}
    for name, value in metrics.items():
        if isinstance(value, dict):
            flat |= scalars(value, f"{prefix}{name}.")
        elif not isinstance(value, list) and name != "first_collision":
            flat[prefix + name] = value
    return flat


class StudyRuns:
    """`description` is the content of study.json, and `summaries` are by the run's number."""

    def __init__(self, description: dict[str, Any], summaries: Mapping[int, Summary]) -> None:
        self.factors = [name for name in description["factors"] if name != "seed"]
        self.seeds = len(description["factors"].get("seed", [None]))
        self.summaries: defaultdict[Combination, list[Summary]] = defaultdict(list)  # failed runs' too
        self._metrics: defaultdict[Combination, dict[Any, dict[str, Any]]] = defaultdict(dict)
        self._scalars: defaultdict[Combination, dict[Any, dict[str, Any]]] = defaultdict(dict)
        for number, summary in summaries.items():
            levels = description["runs"][number - 1]["levels"]
            combination = tuple(levels[name] for name in self.factors)
            self.summaries[combination].append(summary)
            if summary["complete"]:
                self._metrics[combination][levels.get("seed")] = summary["metrics"]
                self._scalars[combination][levels.get("seed")] = scalars(summary["metrics"])

    def levels(self, combination: Combination) -> dict[str, Any]:
        return dict(zip(self.factors, combination, strict=True))

    def values(self, combination: Combination, metric: str) -> dict[Any, float]:
        """By seed. `metric` is a column of runs.csv."""
        by_seed = self._scalars[combination].items()
        return {seed: metrics[metric] for seed, metrics in by_seed if metrics.get(metric) is not None}

    def tables(self, combination: Combination, name: str) -> dict[Any, list[list[Any]]]:
        """The rows of each seed's journeys or delays."""
        return {seed: metrics.get(name, []) for seed, metrics in self._metrics[combination].items()}
