"""Makes the loop of `run` and `attach`, whose platoons form and part among SUMO's drivers."""

from functools import partial
from typing import Any

from platoon_traci.fleet.log import Log
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT, AttachSettings, FleetSettings
from platoon_traci.kernels import expect_work
from platoon_traci.measures.census import Census
from platoon_traci.measures.roster import Roster
from platoon_traci.measures.trips import Trips
from platoon_traci.platoons.arrivals import ArrivalsAndDepartures
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.platoons.formation_policy import FormationPolicy
from platoon_traci.platoons.holds import Holds
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.merging.arranging import Merging
from platoon_traci.platoons.merging.participation import Participation
from platoon_traci.platoons.merging.turns import Turns
from platoon_traci.platoons.opening import Opening
from platoon_traci.platoons.outfitting import Outfitting
from platoon_traci.platoons.restrictions import Restrictions
from platoon_traci.platoons.roles import RolesInTraffic
from platoon_traci.platoons.traffic_requests import TrafficRequests
from platoon_traci.platoons.unused_settings import UnusedSettings
from platoon_traci.plugins.merge_order import MergeOrder, load_merge_order
from platoon_traci.radio.radio import Radio
from platoon_traci.simulation.close_entry import CloseEntry
from platoon_traci.simulation.loop import Loop
from platoon_traci.simulation.scenario_setup import ScenarioSetup
from platoon_traci.simulation.wiring import Driving, check_laws, make_loop
from platoon_traci.worlds.sumo.commanding.baseline import Baseline
from platoon_traci.worlds.sumo.commanding.platoon_lanes import PlatoonLanes
from platoon_traci.worlds.sumo.reading.whereabouts import SumoWhereabouts
from platoon_traci.worlds.sumo.world import SumoWorld


def traffic_loop(
    world: SumoWorld, setup: ScenarioSetup, settings: AttachSettings, seed: int
) -> tuple[Loop, Census]:
    """Return the loop, and the census of all vehicles that further measures build on."""
    expect_work()
    library = check_laws(setup.laws.in_use, settings, world.step)
    log = Log(world.truth.time, settings.warm_up)
    rows_every = steps_to_cover(max(settings.traffic_every, settings.record_every or 0), world.step)
    equipment = (
        setup.equipment
        if settings.baseline_type is None
        else Equipment(FleetSettings(penetration=0), setup.demand)
    )
    unused = UnusedSettings(setup.demand, setup.laws.by_option | setup.dynamics.by_option)
    outfitting = Outfitting(
        world.truth, library, setup.laws, setup.dynamics, equipment, setup.schedules, unused, seed
    )
    roster = Roster(world)
    trips = Trips(world, log, roster, outfitting.is_equipped)
    census = Census(world, log, roster, trips, with_emissions=settings.emissions, rows_every=rows_every)

    hardest = max([DEFAULT_ACCELERATION_LIMIT, *(each.max_decel or 0 for each in setup.schedules.profiles)])
    driving = Driving(
        setup.head,
        setup.fallback,
        outfitting.timetable,
        settings,
        settings.max_decel or hardest,
        settings.safety == "on",
        setup.dynamics,
        settings.slipstream,
        settings.drive_alone,
    )
    make_roles = partial(_roles, setup, settings, outfitting, census)
    loop = make_loop(world, library, log, settings, driving, make_roles, seed)
    assert isinstance(loop.roles, RolesInTraffic)
    loop.samplers.append(census.take_moment)
    loop.last_readings.append(trips.take_stock)
    if settings.penetration != 0:
        loop.last_warnings.append(unused.warnings)
    CloseEntry(world, library, outfitting, loop.roles.formation, settings).join(loop)
    if settings.baseline_type is not None:
        chosen = partial(setup.equipment.has, seed=seed)
        loop.watchers.append(Baseline(world.link.api, settings.baseline_type, chosen).after_step)
    if setup.plan is not None:
        loop.roles.requests.follow(setup.plan.requests)
    return loop, census


def _roles(
    setup: ScenarioSetup,
    settings: AttachSettings,
    outfitting: Outfitting,
    census: Census,
    radio: Radio,
    **stages: Any,
) -> RolesInTraffic:
    fleet, world, log = stages["fleet"], stages["world"], stages["log"]
    reserved = PlatoonLanes(world.link, settings.platoon_lane) if settings.platoon_lane else None
    whereabouts = SumoWhereabouts(world.link)
    whereabouts.check_edges(settings.zone, "--zone")
    lanes = LaneKeeping(fleet, world, log, settings, whereabouts, reserved)
    arrivals = ArrivalsAndDepartures(fleet, world, outfitting, census, reserved)
    restrictions = Restrictions(fleet, whereabouts, setup.policy, settings.zone)
    merging = Merging(
        **{name: stages[name] for name in ("fleet", "world", "log", "gaps")},
        lanes=lanes,
        participation=Participation(fleet, world.truth, radio, restrictions, settings.radio_timeout),
        turns=Turns(fleet, world.truth, setup.merge_order or load_merge_order(MergeOrder)),
        is_on=settings.merge == "cooperative",
    )
    formation = FormationPolicy(
        **{name: stages[name] for name in ("fleet", "world", "log", "library", "gaps", "spacing")},
        whereabouts=whereabouts,
        lanes=lanes,
        merging=merging,
        radio=radio,
        restrictions=restrictions,
        rules=settings,
    )
    return RolesInTraffic(
        requests=TrafficRequests(**stages, arrivals=arrivals, formation=formation, lanes=lanes),
        fleet=fleet,
        world=world,
        arrivals=arrivals,
        formation=formation,
        merging=merging,
        lanes=lanes,
        opening=Opening(fleet, world, stages["queue"], settings.opening_speed),
        holds=Holds(world, log, settings.held_time),
    )
