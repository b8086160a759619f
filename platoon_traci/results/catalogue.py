"""The name and unit of each metric, for the terminal, reports and studies. A new metric gets a line here."""

import re
from typing import Any, NamedTuple

from platoon_traci.results.wording import NOISE, number


class Metric(NamedTuple):
    name: str
    unit: str = ""  # "%" marks a share, which the summary holds as a fraction

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def scale(self) -> float:
        """From the summary's value to one in `unit`."""
        return {"%": 100, "kJ/km": 0.001}.get(self.unit, 1)

    @property
    def unit_of_differences(self) -> str:
        return "points" if self.unit == "%" else self.unit

    def text(self, value: float | None) -> str:
        if self.unit == "%" and value is not None and 0.9995 <= value < 1 - NOISE:
            return "over 99.9"
        return number(None if value is None else value * self.scale)


SAVING = "Fuel saved by slipstream"
# By their keys in a summary's `metrics`, in the order of a report's table.
OF_PLATOONS = {
    "collisions": Metric("Collisions"),
    "member_collisions": Metric("Collisions of platoon members"),
    "max_closing_speed": Metric("Worst impact speed", "m/s"),
    "rescues": Metric("Rescues"),
    "rescue_share": Metric("Steps rescued", "%"),
    "teleports": Metric("Teleports"),
    "emergency_stops": Metric("Emergency stops"),
    "min_gap": Metric("Least gap", "m"),
    "mean_gap": Metric("Mean gap", "m"),
    "max_gap": Metric("Largest gap", "m"),
    "rms_gap_error_coupled": Metric("RMS gap error, coupled", "m"),
    "rms_spacing_error": Metric("RMS error from the law's gap", "m"),
    "rms_gap_error": Metric("RMS gap error, all followers", "m"),
    "first_peak_error": Metric("Peak error, first pair", "m"),
    "tail_peak_error": Metric("Peak error, last pair", "m"),
    "rms_acceleration": Metric("Followers' RMS acceleration", "m/s²"),
    "acceleration_ratio": Metric("RMS acceleration, tail ÷ head"),
    "energy_per_km": Metric("Tractive energy", "kJ/km"),
    "tractive_fuel_per_km": Metric("Fuel from tractive energy", "kg/km"),
    "slipstream_saving": Metric(SAVING, "%"),
    "following_share": Metric("Steps spent following", "%"),
    "coupled_share": Metric("Steps spent coupled", "%"),
    "law_share": Metric("Steps driven by the law", "%"),
    "mean_platoon_size": Metric("Mean platoon size"),
    "max_platoon_size": Metric("Largest platoon"),
    "flow": Metric("Flow", "vehicles/h"),
    "due": Metric("Vehicles due to enter"),
    "not_inserted": Metric("Vehicles that never entered"),
}
# Stored results may hold these, but no run measures them. Each has what to do instead.
REMOVED = {
    "rms_gap_error": "use rms_spacing_error, which includes joins, or rms_gap_error_coupled",
    "every_step_share": "leave it out, since safety is now measured at every step",
}
MAP_SQUARE = 20.0  # the side of each square of delays.parquet, in m
# Means over every vehicle that was due, whether or not it entered or arrived.
OF_TRIPS = {
    "delay": Metric("Mean delay", "s"),
    "stops": Metric("Mean number of stops"),
    "waiting_time": Metric("Mean waiting time", "s"),
}
# By their keys under `metrics.traffic.GROUP`.
OF_TRAFFIC = {
    "vehicles": Metric("Vehicles"),
    "trips": Metric("Finished trips"),
    "throughput": Metric("Throughput", "trips/h"),
    "travel_time": Metric("Mean travel time", "s"),
    **OF_TRIPS,
    "mean_speed": Metric("Mean speed", "m/s"),
    "speed_std": Metric("Standard deviation of speed", "m/s"),
    "min_ttc": Metric("Least time to collision", "s"),
    "rms_acceleration": Metric("RMS acceleration", "m/s²"),
    "rms_jerk": Metric("RMS jerk", "m/s³"),
    "energy_per_km": Metric("Tractive energy", "kJ/km"),
    "tractive_fuel_per_km": Metric("Fuel from tractive energy", "kg/km"),
    "slipstream_saving": Metric(SAVING, "%"),
    "fuel_per_km": Metric("Fuel by SUMO's model", "kg/km"),
    "co2_per_km": Metric("CO₂ by SUMO's model", "kg/km"),
    "fuel": Metric("Total fuel by SUMO's model", "kg"),
    "co2": Metric("Total CO₂ by SUMO's model", "kg"),
}
# By their keys under `metrics.merges.NAME.STREAM`.
OF_STREAMS = {"vehicles": OF_TRAFFIC["vehicles"], "flow": OF_PLATOONS["flow"], "delay": OF_TRIPS["delay"]}
# By their keys under `metrics.radio`.
OF_RADIO = {
    "messages_per_second": Metric("Messages sent by a vehicle", "1/s"),
    "delivered_share": Metric("Messages delivered", "%"),
    "mean_age": Metric("Mean age of messages", "s"),
    "max_age": Metric("Greatest age of a message", "s"),
    "busy_ratio": Metric("Channel busy", "%"),
    "mean_density": Metric("Equivalent density of senders", "1/m"),
}
# By their keys under `metrics.pairs.KIND`.
OF_PAIRS = {
    "time": Metric("Time on the road", "s"),
    "min_ttc": Metric("Least time to collision", "s"),
    "time_under_ttc": Metric("Time under the threshold of time to collision", "s"),
    "max_drac": Metric("Most deceleration needed", "m/s²"),
    "time_over_drac": Metric("Time in need of hard braking", "s"),
    "time_braking_hard": Metric("Time braking hard", "s"),
    "mean_headway": Metric("Mean headway", "s"),
}
PAIRS = ("human_behind_human", "human_behind_equipped", "equipped_behind_human", "equipped_behind_equipped")
ROLES = {
    "human": "human drivers",
    "alone": "equipped, in no platoon",
    "head": "head",
    "middle": "middle",
    "tail": "tail",
}
GROUPS = ("all", "equipped", "human")
STREAMS = ("main", "yielding")
# By their columns in a study's tables.
BY_COLUMN = {f"traffic.all.{key}": metric for key, metric in OF_TRAFFIC.items()} | OF_PLATOONS
BY_COLUMN |= {
    f"traffic.{group}.{key}": Metric(f"{metric.name}, {group}", metric.unit)
    for group in GROUPS[1:]
    for key, metric in OF_TRAFFIC.items()
}
BY_COLUMN |= {
    f"pairs.{kind}.{key}": Metric(metric.name + f", {kind.replace('_', ' ')}" * (kind != "all"), metric.unit)
    for kind in ("all", *PAIRS)
    for key, metric in OF_PAIRS.items()
}
BY_COLUMN |= {f"radio.{key}": metric for key, metric in OF_RADIO.items()}
BY_COLUMN |= {f"saving_by_role.{role}": Metric(f"{SAVING}, {name}", "%") for role, name in ROLES.items()}
# By the last part of a column. Other metrics have no better end.
_BETTER_HIGH = "flow throughput trips mean_speed min_gap min_ttc slipstream_saving law_share coupled_share"
_BETTER_LOW = (
    "collisions member_collisions max_closing_speed rescues rescue_share teleports emergency_stops "
    "rms_gap_error_coupled rms_spacing_error first_peak_error tail_peak_error rms_acceleration rms_jerk "
    "acceleration_ratio speed_std travel_time delay stops waiting_time energy_per_km tractive_fuel_per_km "
    "fuel_per_km co2_per_km time_under_ttc max_drac time_over_drac time_braking_hard not_inserted"
)


_OF_A_STREAM = re.compile(rf"merges\.(.+)\.({'|'.join(STREAMS)})\.({'|'.join(OF_STREAMS)})")


def known_metric(column: str) -> Metric | None:
    """That of a column of a study's tables, or None if the column is none of our metrics."""
    if found := _OF_A_STREAM.fullmatch(column):
        merge, stream, key = found.groups()
        return Metric(f"{OF_STREAMS[key].name}, {stream} stream at {merge}", OF_STREAMS[key].unit)
    return BY_COLUMN.get(column)


def better_sign(column: str) -> int:
    """1 if more of that metric is better, −1 if less is, and 0 if neither."""
    key = column.rpartition(".")[2] if known_metric(column) else ""
    return (key in _BETTER_HIGH.split() or column.startswith("saving_by_role.")) - (
        key in _BETTER_LOW.split()
    )


def busiest_first(metrics: dict[str, Any]) -> list[str]:
    """The names of the merges in a summary's `metrics`, by the vehicles of the smaller stream."""
    merges = metrics.get("merges", {})
    return sorted(merges, key=lambda name: -min(stream["vehicles"] for stream in merges[name].values()))


def radio_metrics(metrics: dict[str, Any]) -> dict[str, Any]:
    """Those of a summary's `metrics`. There are none to tell of a radio that is perfect, or unused."""
    radio = metrics.get("radio", {})
    is_perfect = not radio.get("max_age") and radio.get("delivered_share") in (None, 1)
    return {} if is_perfect and radio.get("busy_ratio") is None else radio


def metric_of(column: str) -> Metric:
    name = column.removeprefix("traffic.all.").removeprefix("own.")
    return known_metric(column) or Metric(name.replace("_", " ").capitalize())


def columns_for(name: str) -> list[str]:
    """The columns that a user may mean, who may leave out a prefix."""
    return [f"own.{name}", name, f"traffic.all.{name}", f"pairs.all.{name}", f"radio.{name}"]
