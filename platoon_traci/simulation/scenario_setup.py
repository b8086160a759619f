"""Who is equipped in a scenario, and with what."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from platoon_traci.errors import unknown
from platoon_traci.inputs.dynamics import DynamicsChoices
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.scenario.owners import is_listed
from platoon_traci.inputs.schedules import Schedules
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.platoons.plan import Plan, read_plan
from platoon_traci.platoons.requests import Request, is_cut_in
from platoon_traci.platoons.restrictions import load_policy
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.merge_order import MergeOrder, load_merge_order
from platoon_traci.plugins.policy import Policy
from platoon_traci.simulation.wiring import check_laws, check_radar_laws


@dataclass(frozen=True)
class ScenarioSetup:
    laws: Laws
    head: Loaded[Any]
    fallback: Loaded[Law]
    equipment: Equipment
    schedules: Schedules
    demand: Demand
    policy: Loaded[Policy] | None
    merge_order: Loaded[MergeOrder] | None  # a user's own
    plan: Plan | None
    dynamics: DynamicsChoices

    @classmethod
    def of(cls, settings: AttachSettings, demand: Demand, step: float) -> "ScenarioSetup":
        """Load and check all that the settings and the scenario's files name."""
        laws = Laws(settings.controller, settings.parameters)
        head, fallback = laws.head(settings.head, settings.head_parameters), laws.fallback(settings.fallback)
        laws.read_scenario(demand, settings.law, settings.platoon_id)
        policy = None if settings.policy is None else load_policy(settings.policy, settings.policy_parameters)
        plan = read_plan(settings.plan, laws, partial(_check_vehicle, demand))
        laws.check_names()
        check_radar_laws(check_laws(laws.loaded, settings, step), head, fallback)
        return cls(
            laws,
            head,
            fallback,
            Equipment(settings, demand),
            Schedules(demand, settings),
            demand,
            policy,
            settings.merge_order and load_merge_order(settings.merge_order, settings.merge_order_parameters),
            plan,
            DynamicsChoices(settings, demand),
        )

    @property
    def roles(self) -> dict[str, Loaded[Any]]:
        """The plug-ins that a summary names."""
        roles: dict[str, Loaded[Any]] = {
            "controller": self.laws.main,
            "head": self.head,
            "dynamics": self.dynamics.main,
        }
        own: dict[str, Loaded[Any] | None] = {"policy": self.policy, "merge_order": self.merge_order}
        return roles | {role: plugin for role, plugin in own.items() if plugin}


def _check_vehicle(demand: Demand, request: Request) -> None:
    vehicle = request.vehicle
    if not (demand.has_unlisted_vehicles or is_listed(vehicle, demand) or is_cut_in(vehicle)):
        raise unknown("vehicle", vehicle, [*demand.vehicles, *(f"{flow}.0" for flow in demand.flows)])
