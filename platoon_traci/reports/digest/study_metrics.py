"""Which metrics of a study its report shows, and in what words it names the settings."""

import re
from collections import defaultdict
from typing import Any

from platoon_traci.results.catalogue import BY_COLUMN, columns_for
from platoon_traci.results.wording import NOISE, in_full

Row = dict[str, Any]  # of comparison.csv

# Unless the study names its main metrics, they are the first few of these that vary in it.
_USUAL = (
    *("flow", "traffic.all.throughput", "traffic.all.delay", "traffic.all.travel_time"),
    *("traffic.all.fuel_per_km", "traffic.all.energy_per_km"),
    *("min_gap", "tail_peak_error", "acceleration_ratio", "energy_per_km", "rms_spacing_error"),
)
_MOST_USUAL = 4
# Others say the same.
_REPEATS = ("traffic.all.trips", "traffic.all.min_ttc", "pairs.all.time", "every_step_share")


class StudyMetrics:
    """Metrics go by their columns in runs.csv."""

    def __init__(self, description: dict[str, Any], comparison: list[Row]) -> None:
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in comparison:
            self._rows[row["metric"]].append(row)
        ordered = dict.fromkeys([*(name for name in BY_COLUMN if name in self._rows), *self._rows])
        shown = [n for n in ordered if _is_shown_unasked(n)]
        self.constant = {name: value for name in shown if (value := self._only_value(name)) is not None}
        self.varying = [name for name in shown if name not in self.constant]
        asked = {name: self.column(name) for name in description.get("metrics", ())}
        self.missing = [name for name, column in asked.items() if column is None]
        usual = [name for name in _USUAL if name in self.varying] or self.varying or shown
        own = [name for name in shown if name.startswith("own.")]
        self.main = list(dict.fromkeys([*filter(None, asked.values())] or usual[:_MOST_USUAL] + own))

    def column(self, name: str) -> str | None:
        """The column that a user means, if any run has a value in it."""
        return next((column for column in columns_for(name) if column in self._rows), None)

    def short_names(self) -> list[str]:
        return [_short(name) for name in (*self.varying, *self.constant)]

    def rows(self, metric: str) -> list[Row]:
        """One for each combination, in the same order for every metric."""
        return self._rows.get(metric, [])

    def has_pairs(self, metric: str) -> bool:
        return any(row["pairs"] for row in self.rows(metric))

    def largest_change(self, metric: str) -> float | None:
        changes = [row.get("percent") for row in self.rows(metric) if abs(row["difference"] or 0) > NOISE]
        return None if None in changes else max((abs(each or 0) / 100 for each in changes), default=None)

    def _only_value(self, metric: str) -> float | None:
        values = [
            row[end] for row in self.rows(metric) for end in ("mean", "low", "high") if row[end] is not None
        ]
        return values[0] if values and max(values) - min(values) < NOISE else None


def _is_shown_unasked(column: str) -> bool:
    """Those of equipped and human vehicles apart are not."""
    if column.startswith("merges."):
        return not column.endswith(".vehicles")
    return "." not in _short(column) and column not in _REPEATS


def _short(column: str) -> str:
    return re.sub(r"^(traffic\.all|pairs\.all|radio|own)\.", "", column)


def factor_name(factor: str) -> str:
    factor = factor.removeprefix("parameters.").removeprefix("channel_parameters.")
    return factor.replace("head_parameters.", "head's ").replace("_", " ")


def level_text(level: Any) -> str:
    if isinstance(level, bool):
        return str(level).lower()
    return "–" if level is None else in_full(level) if isinstance(level, float) else str(level)


def levels_text(levels: dict[str, Any]) -> str:
    """As in "cp, delay = 0.1". A law's or a scenario's name speaks for itself."""
    return ", ".join(
        level_text(level)
        if factor in ("controller", "control", "law", "channel", "scenario", "leader")
        else f"{factor_name(factor)} = {level_text(level)}"
        for factor, level in levels.items()
        if level is not None
    )
