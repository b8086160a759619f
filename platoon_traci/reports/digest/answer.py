"""The answer of `compare`, in sentences and tables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from platoon_traci.reports.digest.study_table import against_noise, change_text
from platoon_traci.results.catalogue import Metric, metric_of
from platoon_traci.results.effects import (
    AS_WRITTEN,
    AUTOMATED,
    CAUSES,
    GROUPS,
    HUMAN,
    PLATOONS,
    Change,
    Effect,
    combination_of,
    effect_on,
    effect_rows,
)
from platoon_traci.results.intervals import Interval, interval
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.results.wording import counted, in_full, number

GROUP_NAMES = {AS_WRITTEN: "As written", HUMAN: "Human", AUTOMATED: "Automated", PLATOONS: "Platoons"}
_PARTS = {"step": "the step", "automation": "automation", "platooning": "platooning"}
# If equipped vehicles follow for less than this share of their time, many of them drive alone.
_MOSTLY_FOLLOWING = 0.9
_ENOUGH_SEEDS = 5

Table = tuple[list[str], list[list[str]], int]  # the header, the rows, and the first column of numbers


class Answer:
    def __init__(self, description: dict[str, Any], runs: StudyRuns) -> None:
        self.runs, self.shares = runs, description["factors"]["penetration"]
        self.share = max(self.shares)  # the one that the sentences and the map are about
        self._settings = {run["levels"]["group"]: run["settings"] for run in description["runs"]}
        self.metrics = [each for each in description["metrics"] if self.effect(each).seeds]

    def effect(self, metric: str, share: float | None = None) -> Effect:
        return effect_on(metric, self.share if share is None else share, self.runs)

    def opening(self) -> str:
        if not (seeds := self.effect("collisions").seeds):
            return "No seed has finished in all four groups, so there is no answer yet."
        if not self.metrics or not self.effect("due").means[AS_WRITTEN].mean:
            return "No vehicle was due while the scenario ran, so there is nothing to compare."
        equipped, over = equipped_text(self.share), counted(seeds, "seed")
        return f"With {equipped} equipped, against the scenario as written, over {over}:"

    def sentences(self) -> Iterator[tuple[str, str]]:
        """For each main metric: what changed, and then how surely and why."""
        for metric in self.metrics:
            yield _sentences(metric_of(metric), self.effect(metric))

    def cautions(self) -> Iterator[str]:
        """What a reader must know to take the parts rightly."""
        if 1 < (seeds := self.effect("collisions").seeds) < _ENOUGH_SEEDS:
            yield (
                f"With {seeds} seeds an interval can be very wide, or narrow by chance. "
                f"Use `--seeds {_ENOUGH_SEEDS}` or more before you rely on one."
            )
        if self._mean(HUMAN, 0, "traffic.equipped.vehicles"):
            yield "The plan equips vehicles, so some are equipped even as written."
        if self.share and self.metrics and self._mean(PLATOONS, self.share, "traffic.equipped.vehicles") == 0:
            yield "No vehicle was equipped in these runs."
        following = [
            f"{part:.0%} of their time with {equipped_text(share)} equipped"
            for share in self.shares
            if (part := self._mean(PLATOONS, share, "following_share")) is not None
            and part < _MOSTLY_FOLLOWING
            if share
        ]
        settings = self._settings[PLATOONS]
        if (head := settings.get("head", "cruise")) != "cruise":
            yield f"The part of platooning includes all that {head} gains from its radio."
        elif following and not settings.get("drive_alone"):
            yield (
                f"Equipped vehicles followed for {', and '.join(following)}. One that is in no platoon is "
                "left to its driver, so the part of platooning includes the automation that it loses. "
                "`--drive-alone` keeps it automated."
            )

    def steps(self) -> tuple[float, float]:
        """The scenario's own step and ours, in s."""
        return self._settings[AS_WRITTEN]["step_length"], self._settings[HUMAN]["step_length"]

    def rows(self, comparison: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Those of effects.csv, for every metric of comparison.csv."""
        return effect_rows(dict.fromkeys(row["metric"] for row in comparison), self.shares, self.runs)

    def table(self, metrics: list[str] | None = None, shares: list[float] | None = None) -> Table:
        """By default, of the main metrics at every share."""
        rows = []
        for metric in metrics or self.metrics:
            for place, share in enumerate(shares or self.shares):
                known, effect = metric_of(metric), self.effect(metric, share)
                means = (known.text(effect.means[group].mean) for group in (AS_WRITTEN, PLATOONS))
                changes = (change_text(known, *effect.changes[cause]) for cause in CAUSES)
                rows.append(["" if place else known.label, _percent(share), *means, *changes])
        causes = ["Change", *(f"Due to {name}" for name in _PARTS.values())]
        return ["", "Equipped", "As written", "Platoons", *causes], rows, 1

    def by_driver(self) -> Table:
        """The delay of equipped vehicles and of human drivers apart."""
        rows = [
            [
                _percent(share),
                *(
                    self._interval(group, share, f"traffic.{who}.delay").text()
                    for group in (AUTOMATED, PLATOONS)
                    for who in ("equipped", "human")
                ),
            ]
            for share in self.shares
        ]
        whose = [f"{group}: {who}" for group in ("Automated", "Platoons") for who in ("equipped", "humans")]
        return ["Equipped", *whose], rows, 1

    def by_journey(self) -> Table:
        """The mean delay for each origin and destination, with the largest changes in all first."""
        delays: defaultdict[tuple[str, str], dict[str, Any]] = defaultdict(lambda: {g: {} for g in GROUPS})
        vehicles: defaultdict[tuple[str, str], float] = defaultdict(float)
        for group in GROUPS:
            tables = self.runs.tables(combination_of(group, self.share), "journeys")
            for seed, rows in tables.items():
                for origin, destination, count, delay, *_ in rows:
                    delays[origin, destination][group][seed] = delay
                    vehicles[origin, destination] += count / len(tables) * (group == PLATOONS)
        effects = {journey: effect for journey, each in delays.items() if (effect := Effect.of(each)).seeds}
        totals = {journey: effect.changes["total"].difference for journey, effect in effects.items()}
        rows = [
            [
                *journey,
                number(round(vehicles[journey])),
                *(number(mean.mean) for mean in effects[journey].means.values()),
                totals[journey].text(2, signed=True),
            ]
            for journey in sorted(totals, key=lambda each: -abs(totals[each].mean or 0) * vehicles[each])
        ]
        return ["Origin", "Destination", "Vehicles", *GROUP_NAMES.values(), "Change (s)"], rows, 2

    def _interval(self, group: str, share: float, metric: str) -> Interval:
        return interval(list(self.runs.values(combination_of(group, share), metric).values()))

    def _mean(self, group: str, share: float, metric: str) -> float | None:
        return self._interval(group, share, metric).mean


def equipped_text(share: float) -> str:
    return "all vehicles" if share == 1 else "no vehicle" if share == 0 else _percent(share)


def _percent(share: float) -> str:
    return f"{in_full(100 * share)}%"


def _sentences(metric: Metric, effect: Effect) -> tuple[str, str]:
    before, after = (metric.text(effect.means[group].mean) for group in (AS_WRITTEN, PLATOONS))
    unit, total = f" {metric.unit}".rstrip(), effect.changes["total"]
    if all(change.difference.is_zero for change in effect.changes.values()):
        return f"{metric.name} stays at {before}{unit}.", ""
    if total.difference.is_zero:
        return f"{metric.name} stays at {before}{unit}.", f"Within that, {_parts(metric, effect)}"
    verb = "rises" if (total.difference.mean or 0) > 0 else "falls"
    verb = verb if total.difference.is_beyond_noise else "goes"
    headline = f"{metric.name} {verb} from {before} to {after}{unit}."
    # The step's part can hide the change that would be seen on a road.
    if (at_our_step := metric.text(effect.means[HUMAN].mean)) != before:
        headline += f" Human drivers at our step have {at_our_step}{unit}."
    whole = f"The change is {_amount(metric, total, effect)}, {against_noise(total.difference)}."
    return headline, f"{whole} Of that, {_parts(metric, effect)}"


def _parts(metric: Metric, effect: Effect) -> str:
    parts = {name: effect.changes[cause] for cause, name in _PARTS.items()}
    step, automation, platooning = (_amount(metric, part, effect) for part in parts.values())
    text = f"the step gives {step}, automation {automation}, and platooning {platooning}."
    return text + _sure_parts(parts) * (effect.seeds > 1)


def _sure_parts(parts: dict[str, Change]) -> str:
    sure = [name for name, change in parts.items() if change.difference.is_beyond_noise]
    if len(sure) == len(parts):
        return " Each part is beyond the noise."
    if not sure:
        return " No part is beyond the noise."
    subject = f"The parts of {' and '.join(sure)} are" if sure[1:] else f"Only the part of {sure[0]} is"
    return f" {subject} beyond the noise."


def _amount(metric: Metric, change: Change, effect: Effect) -> str:
    """The total and its parts are in per cent, unless one of them is too large for that to mean much."""
    if change.difference.is_zero:
        return "nothing"
    if any(each.percent.mean is None or abs(each.percent.mean) >= 200 for each in effect.changes.values()):
        amount = change.difference.times(metric.scale).text(2, signed=True)
        return f"{amount} {metric.unit_of_differences}".strip()
    return f"{change.percent.text(2, signed=True)}%"
