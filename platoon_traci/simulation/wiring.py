"""The one wiring: makes the owners of a run's state, and joins them into a loop."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from platoon_traci.arrays import Floats
from platoon_traci.control.controller import Controller
from platoon_traci.control.running_law import LawLibrary
from platoon_traci.errors import unknown
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.scenario.owners import is_listed
from platoon_traci.inputs.schedules import Schedules
from platoon_traci.inputs.settings.clock import steps_to_cover, whole_steps
from platoon_traci.inputs.settings.runs import (
    DEFAULT_ACCELERATION_LIMIT,
    AttachSettings,
    ControlSettings,
    FleetSettings,
    FormationSettings,
    LawSettings,
)
from platoon_traci.measures.census import Census
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.platoons.forming import Forming, Sources
from platoon_traci.platoons.gaps import Gaps
from platoon_traci.platoons.heads import Heads
from platoon_traci.platoons.holds import Holds
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.opening import Opening
from platoon_traci.platoons.outages import Outages
from platoon_traci.platoons.plan import Plan, read_plan
from platoon_traci.platoons.reach import Reach
from platoon_traci.platoons.requests import Queue, Request, is_cut_in
from platoon_traci.platoons.restrictions import Restrictions, load_policy
from platoon_traci.platoons.roster import Roster
from platoon_traci.platoons.schedules import Prescribed, Timetable
from platoon_traci.platoons.spacing import Spacing
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.policy import Policy
from platoon_traci.simulation.driving import Driving
from platoon_traci.simulation.entering import Entering
from platoon_traci.simulation.loop import Loop
from platoon_traci.simulation.parts import Parts, TrafficParts
from platoon_traci.simulation.perception import Perception, radio_for
from platoon_traci.simulation.steering import Steering
from platoon_traci.simulation.turnover import Turnover
from platoon_traci.worlds.sumo.commanding.baseline import Baseline
from platoon_traci.worlds.sumo.commanding.platoon_lanes import PlatoonLanes
from platoon_traci.worlds.sumo.reading.whereabouts import SumoWhereabouts
from platoon_traci.worlds.sumo.world import SumoWorld
from platoon_traci.worlds.world import World

DEFAULT_SEED = 23423  # SUMO's own


@dataclass(frozen=True)
class Fleet:
    """Who is equipped in a scenario, and with what. Making it checks all that."""

    laws: Laws
    head: Loaded[Any]
    fallback: Loaded[Law]
    equipment: Equipment
    schedules: Schedules
    demand: Demand
    policy: Loaded[Policy] | None
    plan: Plan | None

    @classmethod
    def of(cls, settings: AttachSettings, demand: Demand) -> "Fleet":
        laws = Laws(settings.controller, settings.parameters)
        head = laws.head(settings.head, settings.head_parameters)
        fallback = laws.radar_law(settings.fallback, "--fallback")
        laws.read_scenario(demand, settings.law, settings.platoon_id)
        policy = None if settings.policy is None else load_policy(settings.policy, settings.policy_parameters)
        plan = read_plan(settings.plan, laws, partial(_check_vehicle, demand))
        laws.check_names()
        equipment = Equipment(settings, demand)
        return cls(laws, head, fallback, equipment, Schedules(demand, settings), demand, policy, plan)

    @property
    def roles(self) -> dict[str, Loaded[Any]]:
        """The plug-ins that a summary names."""
        roles: dict[str, Loaded[Any]] = {"controller": self.laws.main, "head": self.head}
        return roles | ({"policy": self.policy} if self.policy else {})

    @property
    def plugins(self) -> list[Loaded[Any]]:
        return [*self.roles.values(), self.fallback, *self.laws.loaded]

    @property
    def files(self) -> list[Path]:
        """What it was made from, beside the scenario and the plug-ins of `roles`."""
        traces = [Path(profile.file) for profile in self.schedules.profiles if profile.file]
        return [*traces, *further_files(self.plugins, self.roles, self.plan)]

    @property
    def warnings(self) -> list[str]:
        return [*self.demand.stray_parameters.values(), *(self.plan.warnings if self.plan else [])]


def further_files(plugins: list[Loaded[Any]], roles: dict[str, Loaded[Any]], plan: Plan | None) -> list[Path]:
    """The plan, and a user's own plug-ins that the summary does not describe by their role."""
    described = {each.file for each in roles.values()}
    own = (each.file for each in plugins if each.source is not None and each.file not in described)
    return [*map(Path, dict.fromkeys(own)), *([plan.path] if plan else [])]


def _check_vehicle(demand: Demand, request: Request) -> None:
    vehicle = request.vehicle
    if not (demand.has_unlisted_vehicles or is_listed(vehicle, demand) or is_cut_in(vehicle)):
        raise unknown("vehicle", vehicle, [*demand.vehicles, *(f"{flow}.0" for flow in demand.flows)])


def build_controller(laws: list[Loaded[Law]], settings: LawSettings, step: float, seed: int) -> Controller:
    """It refuses a step that does not suit the radio, and a law that cannot start."""
    radio, library = radio_for(settings, step, seed), LawLibrary(step)
    period = whole_steps(settings.psi_period or step, step, "--psi-period")
    for law in laws:
        library.number_of(law)
    return Controller(library, radio, seed=seed, psi_window=settings.psi_window, psi_period=period)


def make_parts(
    world: World,
    settings: ControlSettings,
    controller: Controller,
    *,
    laws: Laws,
    head: Loaded[Any],
    fallback: Loaded[Law],
    prescribed: Prescribed,
    rules: FormationSettings,
    safety: bool,
    seed: int,
    warm_up: float,
) -> Parts:
    log, library = Log(world.time, warm_up), controller.library
    alone = bool(getattr(head.plugin, "drives_alone", True))  # as every law does
    roster = Roster(log, drives_alone=alone, drives_all=not world.has_drivers)
    return Parts(
        world=world,
        settings=settings,
        seed=seed,
        safety=safety,
        laws=laws,
        library=library,
        log=log,
        queue=Queue(),
        roster=roster,
        gaps=Gaps(roster, world),
        spacing=Spacing(rules, world.step),
        heads=Heads(roster, world, library, head=head, fallback=fallback, prescribed=prescribed, seed=seed),
        outages=Outages(settings.radio_range),
        controller=controller,
    )


def make_loop(
    parts: Parts, max_decel: float | Floats, driver: Callable[[], Loaded[Law]] | None = None
) -> Loop:
    perception, traffic = Perception(parts), parts.traffic
    driving = Driving(parts, perception, max_decel)
    # In this order each finds what it needs of the others already regrouped.
    owners: list[Any] = [
        parts.world,
        parts.gaps,
        parts.spacing,
        parts.outages,
        parts.heads,
        driving,
        perception,
    ]
    owners += [traffic.forming, traffic.lanes, traffic.holds] if traffic else []
    parts.roster.listeners += [owner.regroup for owner in owners]
    turnover = None if traffic is None else Turnover(parts, traffic)
    return Loop(parts, perception, driving, Steering(parts, perception, turnover, driver), turnover)


def follow_plan(loop: Loop, plan: Plan | None) -> None:
    if plan is not None:
        loop.requesters.append(loop.steering.follow(plan.requests))


def traffic_loop(world: SumoWorld, fleet: Fleet, settings: AttachSettings, seed: int) -> Loop:
    """The loop of `run` and `attach`."""
    timetable = Timetable(world.step)
    parts = make_parts(
        world,
        settings,
        build_controller(fleet.laws.in_use, settings, world.step, seed),
        laws=fleet.laws,
        head=fleet.head,
        fallback=fleet.fallback,
        prescribed=timetable,
        rules=settings,
        safety=settings.safety == "on",
        seed=seed,
        warm_up=settings.warm_up,
    )
    roster, queue, log = parts.roster, parts.queue, parts.log
    reserved = PlatoonLanes(world.link, settings.platoon_lane) if settings.platoon_lane else None
    whereabouts = SumoWhereabouts(world.link)
    lanes = LaneKeeping(roster, world, log, settings, whereabouts, reserved)
    whereabouts.check_edges(settings.zone, "--zone")
    restrictions = Restrictions(roster, whereabouts, fleet.policy, settings.zone)
    sources = Sources(
        roster, world, parts.library, parts.gaps, parts.spacing, lanes, parts.outages, restrictions
    )
    rows_every = steps_to_cover(max(settings.traffic_every, settings.record_every or 0), world.step)
    nobody = Equipment(FleetSettings(penetration=0), fleet.demand)
    parts.traffic = TrafficParts(
        world=world,
        equipment=fleet.equipment if settings.baseline_type is None else nobody,
        schedules=fleet.schedules,
        timetable=timetable,
        forming=Forming(sources, queue, log, settings, seed),
        lanes=lanes,
        holds=Holds(roster, world, queue, log, settings.held_time),
        opening=Opening(roster, world, queue, settings.opening_speed),
        reach=Reach(fleet.demand, fleet.laws.by_option),
        census=Census(world, log, with_emissions=settings.emissions, rows_every=rows_every),
    )
    limits = [profile.max_decel or 0 for profile in fleet.schedules.profiles]
    loop = make_loop(parts, settings.max_decel or max([DEFAULT_ACCELERATION_LIMIT, *limits]))
    loop.measures.append(parts.traffic.census)
    Entering(loop, world, settings).start()
    if settings.baseline_type is not None:
        chosen = partial(fleet.equipment.has, seed=seed)
        loop.watchers.append(Baseline(world.link.api, settings.baseline_type, chosen).after_step)
    follow_plan(loop, fleet.plan)
    return loop
