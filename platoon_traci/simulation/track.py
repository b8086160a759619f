"""Lines strings of cars up on the track, for `simulate` and for the batches of `analyze` and `tune`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.control.gap_targets import least_kept_gap
from platoon_traci.control.groups import wanted_gaps_by
from platoon_traci.control.orders import OrderSource, Timetable
from platoon_traci.errors import InputError
from platoon_traci.fleet.fleet import Enrolment
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.log import Log
from platoon_traci.inputs.dynamics import DynamicsChoices
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.leaders import leader_of
from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.limits import MAX_DELAYED_MESSAGES, MAX_STEPS
from platoon_traci.inputs.settings.runs import (
    DEFAULT_ACCELERATION_LIMIT,
    DEFAULT_STEP,
    ControlSettings,
    FormationSettings,
    SimulateSettings,
)
from platoon_traci.kernels import expect_work
from platoon_traci.platoons.roles import RolesOnTrack
from platoon_traci.platoons.track_requests import TrackRequests
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.radio.radio import Radio
from platoon_traci.simulation.loop import Loop
from platoon_traci.simulation.wiring import DEFAULT_SEED, Driving, check_laws, check_radar_laws, make_loop
from platoon_traci.vehicles.guard import Guard
from platoon_traci.worlds.track import CAR_LENGTH, EMERGENCY_DECEL, LEAST_GAP, Track


@dataclass(frozen=True, kw_only=True)
class Strings:
    """Equally long strings. Each array has an entry for each of them."""

    vehicles: int
    speed: Floats  # at which it starts, in equilibrium
    top_speed: Floats
    max_decel: Floats
    heads: OrderSource
    steps: int
    laws: Sequence[Loaded[Law]] = ()  # of each string's followers, where the strings differ in that
    noise: Floats | None = None  # added to each car's gap and speed at the start: a row for each car
    # Each car's own values have a row for each string, and a column for each place.
    start_speeds: Floats | None = None
    start_gaps: Floats | None = None  # of which a head's is ignored
    dynamics: Mapping[str, Floats] = field(default_factory=dict)  # by parameter, such as `lag`

    def by_car(self, values: Floats) -> Floats:
        """Those rows end to end. One row stands for every string."""
        return np.broadcast_to(values, (len(self.speed), self.vehicles)).ravel()


def strings_loop(
    strings: Strings,
    laws: Laws,
    settings: ControlSettings,
    *,
    step: float,
    seed: int,
    safety: bool = False,
    warm_up: float = 0.0,
    driver: object = "idm",
    slipstream: str | Path = "off",
) -> Loop:
    """Its cars are named "0" and up, from the first head to the last tail. All strings draw alike."""
    fallback = laws.fallback(settings.fallback)
    head: Loaded[Law] = fallback if is_human(laws.main.plugin) else laws.main  # which gives it its gain
    followers = list(islice(cycle(laws.string), strings.vehicles - 1))
    library = check_laws([head, *laws.in_use], settings, step)
    check_radar_laws(library, fallback, fallback)
    layout = Layout(np.full(len(strings.speed), strings.vehicles))
    expect_work(layout.count * strings.steps)
    numbers = np.tile([library.number_of(law) for law in (head, *followers)], len(strings.speed))
    if strings.laws:
        numbers[layout.follows] = np.repeat(list(map(library.number_of, strings.laws)), len(followers))

    def roles(radio: Radio, **stages: Any) -> RolesOnTrack:
        return RolesOnTrack(
            requests=TrackRequests(**stages, driver=lambda: laws.load(driver), automatic=head)
        )

    # Only a single string can be steered, and so change its order.
    max_decel = float(strings.max_decel[0]) if len(strings.speed) == 1 else strings.max_decel[layout.row]
    rules, dynamics = FormationSettings(slow_speed=0), DynamicsChoices.of_track(settings, strings.vehicles)
    driving = Driving(fallback, fallback, strings.heads, rules, max_decel, safety, dynamics, slipstream)
    world = Track(step=step, steps=strings.steps, warm_up=warm_up)
    loop = make_loop(world, library, Log(0.0, warm_up), settings, driving, roles, seed)
    with np.errstate(all="ignore"):
        _line_up(loop, world, strings, layout, numbers)
    return loop


def _line_up(loop: Loop, track: Track, strings: Strings, layout: Layout, laws: Ints) -> None:
    """Put the cars on the track, as platoons that are coupled from their first step."""
    library, fleet = loop.library, loop.fleet
    speed = (
        strings.speed[layout.row] if strings.start_speeds is None else strings.by_car(strings.start_speeds)
    )
    humans = library.each("human", laws)
    kinds = ["human" if human else "car" for human in humans.tolist()]
    facts = laws, ~humans, ~layout.follows, ~library.each("uses_radio", laws)
    enrolments = map(Enrolment, kinds, *(each.tolist() for each in facts))
    fleet.add(dict(zip(map(str, range(layout.count)), enrolments, strict=True)))
    fleet.start_as_platoons(layout)
    fleet.line_up()
    own = {name: strings.by_car(each) for name, each in strings.dynamics.items()}
    loop.engine.drivetrains.fit(np.arange(layout.count), list(map(str, layout.index.tolist())), own)

    gap = law_gap = wanted_gaps_by(library, laws, fleet.vehicles, 0.0, speed)
    if loop.safety.is_on:
        guard = Guard(LEAST_GAP, EMERGENCY_DECEL, EMERGENCY_DECEL, track.truth.step)
        gap = np.where(humans, gap, np.maximum(gap, least_kept_gap(guard, speed)))
    extra_gap = (gap - law_gap) * layout.follows
    if strings.start_gaps is not None:  # a law meets any other gap than its own as an error
        gap = strings.by_car(strings.start_gaps) * layout.follows
    noise = np.zeros((layout.count, 2)) if strings.noise is None else strings.noise
    if (least := gap[layout.follows].min()) <= (perturb := np.abs(noise).max()):
        whose = "the law's" if strings.start_gaps is None else "the least"
        raise InputError(
            f"The cars would start in a collision: {whose} gap is {least:g} m"
            + (", and --perturb may take more than that." if perturb else ".")
        )
    behind_head = layout.running_sum(CAR_LENGTH + gap + noise[:, 0])
    position = layout.rows(behind_head)[layout.row, -1] - behind_head + CAR_LENGTH
    top = strings.top_speed[layout.row]
    track.place_strings(layout, position, np.clip(speed + noise[:, 1], 0, top), top)
    loop.spacing.start_coupled(fleet.lineup, extra_gap)


def seed_of(settings: SimulateSettings) -> int:
    return DEFAULT_SEED if settings.seed is None else settings.seed


def track_loop(settings: SimulateSettings, profile: Profile | None = None, laws: Laws | None = None) -> Loop:
    """The loop of `simulate`, on the standalone backend. `profile` replaces `settings.leader`."""
    seed, step = seed_of(settings), settings.step_length or DEFAULT_STEP
    laws = laws or Laws(settings.controller, settings.parameters, settings.string)
    profile = profile or leader_of(settings)
    end = settings.end or profile.duration
    steps = max(steps_to_cover(end, step), 1)
    _check_size(settings, steps, step)
    if settings.warm_up >= end:
        raise InputError(f"--warm-up {settings.warm_up:g} leaves nothing of a run of {end:g} s.")
    # A row for each car, so that the first cars start alike in a platoon of any length.
    perturb = profile.perturb if settings.perturb is None else settings.perturb
    noise = perturb * np.random.default_rng(seed).uniform(-1, 1, (settings.vehicles, 2))
    if profile.order(0.0, profile.speeds[0], step).replayed:
        noise[0] = 0.0
    timetable = Timetable(step)
    timetable.profiles["0"] = profile, 0.0
    speeds = np.array(settings.start_speeds)
    if len(speeds) == 1:
        speeds = np.append(profile.speeds[0], np.repeat(speeds, settings.vehicles - 1))
    strings = Strings(
        vehicles=settings.vehicles,
        speed=np.array([profile.speeds[0]], float),
        top_speed=np.array([max([profile.max_speed, *speeds])]),
        max_decel=np.array([settings.max_decel or profile.max_decel or DEFAULT_ACCELERATION_LIMIT]),
        heads=timetable,
        steps=steps,
        noise=noise,
        start_speeds=speeds if len(speeds) else None,
        start_gaps=np.append(0.0, np.resize(gaps, settings.vehicles - 1))
        if (gaps := settings.start_gaps)
        else None,
    )
    safety, warm_up = settings.safety == "on", settings.warm_up
    return strings_loop(
        strings,
        laws,
        settings,
        step=step,
        seed=seed,
        safety=safety,
        warm_up=warm_up,
        driver=settings.driver,
        slipstream=settings.slipstream,
    )


def _check_size(settings: SimulateSettings, steps: int, step: float) -> None:
    if steps > MAX_STEPS:
        raise InputError(f"That is {steps:,} steps, and the limit is {MAX_STEPS:,}. Lower --end.")
    window = settings.psi_window if (settings.psi_window or 0) < settings.vehicles else 0
    for option, depth in (("--delay", settings.delay / step), ("--psi-window", window or 0)):
        if settings.vehicles * depth > MAX_DELAYED_MESSAGES:
            raise InputError(
                f"{option} needs {settings.vehicles * depth:,.0f} values for that many --vehicles, "
                f"and the limit is {MAX_DELAYED_MESSAGES:,}."
            )
