"""The study that `compare` runs: one scenario in four groups, each of which adds one cause."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import Scenario, read_scenario
from platoon_traci.inputs.scenario.demand import Demand, demand_of
from platoon_traci.inputs.scenario.sumo_command import SUMO_STEP, sumo_command
from platoon_traci.inputs.settings.limits import MAX_STUDY_RUNS
from platoon_traci.inputs.settings.measures import TrafficMeasureSettings
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import ChannelSettings, PolicySettings, RunSettings
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.results.effects import AS_WRITTEN, AUTOMATED, HUMAN, PLATOONS
from platoon_traci.studies.definition import Study, define
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms

SHARES, SEEDS = (0.25, 0.5, 1), 5
_MAIN_METRICS = "delay", "stops", "waiting_time", "throughput", "energy_per_km"
# These options say what happens on the road and what is measured, and so hold for every group.
_OF_ALL_GROUPS = {"scenario", "sumo_args", "sumo_binary", "gui", "end", "warm_up", "plan", "emissions"}
_OF_ALL_GROUPS |= {"traffic_every", *TrafficMeasureSettings.model_fields}
# These mean nothing to a vehicle that drives alone and has no radio.
_OF_COOPERATION = {"delay", "loss_burst", "message_rate", "radio_range", *ChannelSettings.model_fields}
_OF_COOPERATION |= PolicySettings.model_fields.keys() - {"platoon_lane", "zone"}
_ALONE = {"drive_alone": True, "max_size": 1, "loss": 1.0, "merge": "drivers"}


def comparison_study(
    options: dict[str, Any], shares: Any, seeds: Any, own_metrics: Any
) -> tuple[Study, Scenario]:
    """`options` are those of `run`. `shares` and `seeds` are one value or several, or None for ours."""
    settings = validated(RunSettings, options)
    if settings.baseline_type is not None:
        raise InputError("--baseline-type equips nobody, so there would be no platoons to compare.")
    scenario = read_scenario(settings.scenario, settings.sumo_args, option_synonyms(settings.sumo_binary))
    seeds, demand = _seeds(seeds, settings.seed), demand_of(scenario)
    our_step = sumo_command(scenario, settings.model_copy(update={"seed": 0}), demand).step
    _check_demand(scenario, demand, settings)

    given = {name: value for name, value in options.items() if value is not None and name != "seed"}
    control = {name: value for name, value in given.items() if name not in _OF_ALL_GROUPS}
    control["step_length"] = our_step
    # A mass counts in the energy of a human driver's vehicle too.
    masses = {key: value for key, value in settings.dynamics_parameters.items() if key.endswith("mass")}
    bodies = {"dynamics": settings.dynamics, "dynamics_parameters": masses} if masses else {}
    groups = {
        AS_WRITTEN: bodies | {"step_length": scenario.number("step-length") or SUMO_STEP},
        HUMAN: bodies | {"step_length": our_step},
        AUTOMATED: {name: value for name, value in control.items() if name not in _OF_COOPERATION} | _ALONE,
        PLATOONS: control,
    }
    name = scenario.path.name.split(".")[0]
    study = define(
        {
            **{name: value for name, value in given.items() if name in _OF_ALL_GROUPS},
            **({} if own_metrics is None else {"own_metrics": own_metrics}),
            "title": f"What platoons do to {name}",
            "vary": {"group": groups, "penetration": _shares(shares, options), "seed": seeds},
            "compare": {"baseline": {"group": AS_WRITTEN}},
        }
    )
    for group in (AS_WRITTEN, HUMAN):
        study.factors["group"][group]["penetration"] = 0
    metrics = [f"traffic.all.{each}" for each in (*_MAIN_METRICS, *["fuel_per_km"] * settings.emissions)]
    metrics += ["flow"] * bool(settings.measure) + [f"own.{each}" for each in study.own_metrics]
    return dataclasses.replace(
        study,
        kind="compare",
        name=f"{name}-compare",
        baseline={"group": AS_WRITTEN, "penetration": 0},
        against="penetration",
        metrics=tuple(metrics),
    ), scenario


def _shares(given: Any, options: dict[str, Any]) -> list[float]:
    listed = SHARES if given is None else given if _is_several(given) else [given]
    shares = {validated(RunSettings, options | {"penetration": each}).penetration or 0.0 for each in listed}
    return [int(share) if share in (0, 1) else share for share in sorted(shares)]


def _seeds(given: Any, first: int | None) -> list[int]:
    if _is_several(given):
        if first is not None:
            raise InputError("Give seed or a list of seeds, not both.")
        return list(given)
    count, first = SEEDS if given is None else given, 1 if first is None else first
    if type(count) is not int or not 1 <= count <= MAX_STUDY_RUNS:
        raise InputError(f"--seeds {count}: it must be a whole number from 1 to {MAX_STUDY_RUNS:,}.")
    return list(range(first, first + count))


def _is_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | Path)


def _check_demand(scenario: Scenario, demand: Demand, settings: RunSettings) -> None:
    if not (demand.vehicles or demand.flows or demand.has_unlisted_vehicles):
        raise InputError(
            f"{scenario.path} has no demand: its files hold no vehicle, trip or flow to compare."
        )
    equipment = Equipment(settings.model_copy(update={"penetration": 1.0}), demand)
    used = sorted(demand.members(demand.in_use))
    if used and not any(equipment.has("", kind, demand.class_of(kind), 0) for kind in used):
        why = "none has a type that --vtype names" if settings.vtype else "none is a road motor vehicle"
        raise InputError(
            f"No vehicle of {scenario.path} can be equipped: {why}. Their types are {', '.join(used[:10])}."
        )
