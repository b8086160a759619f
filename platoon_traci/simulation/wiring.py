"""Makes the stages that every world needs, gives each what it uses, and joins them into a loop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from platoon_traci.arrays import Floats
from platoon_traci.control.followers import Followers
from platoon_traci.control.gap_targets import GapTargets
from platoon_traci.control.heads import Heads, no_radio_for
from platoon_traci.control.library import Library
from platoon_traci.control.limits import Limits
from platoon_traci.control.orders import OrderSource, Prescriptions
from platoon_traci.control.partners import Partners
from platoon_traci.control.psi import PlatoonPsi, TrafficPsi
from platoon_traci.control.runner import Runner
from platoon_traci.control.spacing import Spacing
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.inputs.dynamics import DynamicsChoices
from platoon_traci.inputs.settings.clock import steps_to_cover, whole_steps
from platoon_traci.inputs.settings.runs import ControlSettings, FormationSettings, LawSettings
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.measures.incidents import Incidents
from platoon_traci.measures.platoon_metrics import PlatoonMetrics
from platoon_traci.platoons.requests import Queue
from platoon_traci.platoons.roles import RolesOnTrack
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.radio.air import Air
from platoon_traci.radio.outages import Outages
from platoon_traci.radio.radio import Radio
from platoon_traci.radio.reception import Quality
from platoon_traci.radio.statistics import RadioStatistics
from platoon_traci.radio.traffic_ahead import TrafficAhead, TrafficReports
from platoon_traci.simulation.frames import Frames
from platoon_traci.simulation.loop import Loop
from platoon_traci.vehicles.drivetrains import Drivetrains
from platoon_traci.vehicles.engine import Engine
from platoon_traci.vehicles.gaps import Gaps
from platoon_traci.vehicles.safety import Safety
from platoon_traci.vehicles.sensors import Sensors
from platoon_traci.vehicles.slipstream import Slipstream
from platoon_traci.worlds.world import SURVEY_SECONDS, World

DEFAULT_SEED = 23423  # SUMO's own


class Driving(NamedTuple):
    """How the vehicles of a run drive, beyond what the settings of every world say."""

    head: Loaded[Any]
    fallback: Loaded[Law]
    schedules: OrderSource
    rules: FormationSettings
    max_decel: float | Floats
    guarded: bool
    dynamics: DynamicsChoices
    slipstream: str | Path
    drives_alone: bool = False  # whatever the head says


def check_laws(laws: list[Loaded[Law]], settings: LawSettings, step: float) -> Library:
    """Refuse a step that does not suit the radio, and a law that cannot start. Return the laws' library."""
    Quality.of(settings, step, DEFAULT_SEED)
    whole_steps(settings.psi_period or step, step, "--psi-period")
    library = Library(step)
    for law in laws:
        library.number_of(law)
    return library


def check_radar_laws(library: Library, head: Loaded[Any], fallback: Loaded[Law]) -> None:
    """Refuse a head or a fallback whose filter needs the radio. Any other use shows when it is read."""
    for option, law in (("--fallback", fallback), ("--head", head)):
        if library[library.number_of(law)].uses_radio:
            raise no_radio_for(option, law, "psi_p and psi_v")


def make_loop(
    world: World,
    library: Library,
    log: Log,
    settings: ControlSettings,
    driving: Driving,
    make_roles: Callable[..., RolesOnTrack],
    seed: int,
) -> Loop:
    """`make_roles` is called with the radio, and the keywords of a `RequestHandler`."""
    truth, humans = world.truth, library.humans
    # A law that is used as a head has no such attribute, and always drives alone.
    alone = driving.drives_alone or bool(getattr(driving.head.plugin, "drives_alone", True))
    fleet = Fleet(truth.table, log, drives_alone=alone, drives_humans=not world.has_drivers)
    gaps, safety = Gaps(fleet, world), Safety(truth, is_on=driving.guarded, brakes_early=world.has_drivers)

    quality, outages = Quality.of(settings, truth.step, seed), Outages(truth, settings.radio_range)
    psi_period = whole_steps(settings.psi_period or truth.step, truth.step, "--psi-period")
    # By default the traffic among SUMO's drivers is reported when all vehicles are read anyway.
    surveyed = (
        steps_to_cover(SURVEY_SECONDS, truth.step)
        if world.has_drivers and not settings.psi_period
        else psi_period
    )
    period = max(surveyed, steps_to_cover(quality.period or 0.0, truth.step))
    reported = truth, outages, quality, period, settings.radio_timeout
    traffic_ahead = TrafficAhead(world.capture_lanes, fleet.facts, settings, TrafficReports(*reported))
    psi: PlatoonPsi | TrafficPsi = (
        TrafficPsi(truth, traffic_ahead, TrafficReports(*reported), world.speed_differences)
        if settings.psi_source == "traffic"
        else PlatoonPsi(truth, settings.psi_window, psi_period)
    )

    air = None if (channel := settings.v2x_channel()) is None else Air(truth, channel, world, seed)
    radio = Radio(truth, fleet.facts, quality, outages, air, RadioStatistics(log, truth.step))
    followers = Followers(truth, library, Runner(fleet, library, seed), psi, radio, settings.radio_timeout)
    partners = Partners(truth, gaps)
    gap_targets = GapTargets(truth, safety, followers.wanted_gaps, humans, driving.rules)
    spacing = Spacing(truth, gap_targets, safety, partners, driving.rules, library.own_targets)
    prescriptions = Prescriptions(truth, driving.schedules)
    slipstream = Slipstream(curves) if (curves := drag_curves(driving.slipstream)) else None
    drivetrains = Drivetrains(world, fleet, driving.dynamics, humans, slipstream, seed)
    return Loop(
        world=world,
        fleet=fleet,
        log=log,
        library=library,
        roles=make_roles(
            radio,
            queue=Queue(),
            fleet=fleet,
            world=world,
            log=log,
            library=library,
            gaps=gaps,
            spacing=spacing,
            prescriptions=prescriptions,
            outages=outages,
        ),
        gaps=gaps,
        traffic_ahead=traffic_ahead,
        sensors=Sensors(truth, traffic_ahead, humans, settings, seed),
        limits=Limits(truth, humans, settings.max_accel, driving.max_decel),
        prescriptions=prescriptions,
        heads=Heads(fleet, truth, library, driving.head, driving.fallback, seed),
        partners=partners,
        spacing=spacing,
        safety=safety,
        radio=radio,
        followers=followers,
        engine=Engine(truth, drivetrains, humans, brakes_for_limits=world.has_drivers),
        frames=Frames(fleet, truth, library, spacing),
        incidents=Incidents(fleet, log, in_traffic=world.has_drivers),
        platoon_metrics=PlatoonMetrics(truth.step, log.counts_from),
    )
