"""Every setting, defined once. The command line, the Python API and studies all fill these in."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from platoon_traci.inputs.settings.limits import MAX_VEHICLES
from platoon_traci.inputs.settings.measures import TrackMeasureSettings, TrafficMeasureSettings
from platoon_traci.inputs.settings.options import Numbers, Seconds, Settings, Texts, as_numbers, option
from platoon_traci.inputs.settings.scenario import ScenarioSettings
from platoon_traci.inputs.traces.settings import TraceSettings

DEFAULT_STEP = 0.1
DEFAULT_ACCELERATION_LIMIT = 4.0


class LawSettings(Settings):
    """Law, radio and engine"""

    controller: Any = option("vp", "NAME|FILE.py", "The followers' law. `platoon-traci laws` lists them.")
    parameters: dict[str, Any] = option(
        {},
        "KEY=VALUE",
        "A parameter of the law. NAME.KEY is for one law, or for a type, flow or vehicle. Repeatable.",
    )
    delay: float = option(0.0, "S", "Age of what arrives by radio.", ge=0, le=60)
    loss: float = option(0.0, "P", "Share of messages that each receiver misses.", ge=0, le=1)
    loss_burst: float | None = option(
        None, "N", "Mean number of messages lost in a row. Default: losses are independent.", ge=1
    )
    message_rate: float | None = option(
        None,
        "HZ",
        "Messages a second, each sender at its own phase. Default: one at every step; 10 on a channel.",
        ge=0.001,
    )
    lag: float = option(0.0, "S", "Time constant of every engine.", ge=0, le=60)
    dynamics: Any = option(
        "double-integrator", "NAME|FILE.py", "How a vehicle answers its command. `powertrain` feels hills."
    )
    dynamics_parameters: dict[str, Any] = option(
        {},
        "KEY=VALUE",
        "Such as lag or dead_time. OWNER.KEY is for a type, flow or vehicle. LOW..HIGH draws. Repeatable.",
    )
    psi_window: int | None = option(
        None, "N", "How many vehicles ahead ψ covers. Default: all of the platoon.", ge=1, le=MAX_VEHICLES
    )
    psi_period: float | None = option(
        None,
        "S",
        "Time between refreshes of ψ and the traffic ahead. Default: every step; 1 for SUMO's traffic.",
        gt=0,
        le=1e6,
    )
    max_accel: float = option(DEFAULT_ACCELERATION_LIMIT, "M/S²", "Upper limit of a command.", gt=0, le=1e6)
    max_decel: float | None = option(
        None, "M/S²", "Hardest braking that is commanded. Default: 4, and 9 for `brake`.", gt=0, le=1e6
    )

    @property
    def beacon_rate(self) -> float | None:
        """The messages that each vehicle sends in a second, or None if it sends at the start of each step."""
        return self.message_rate

    @model_validator(mode="after")
    def _one_lag_for_all(self) -> Self:
        if self.lag and "lag" in self.dynamics_parameters:
            raise ValueError("--lag and --dynamics-set lag both set every vehicle's lag. Leave one out")
        return self

    @model_validator(mode="after")
    def _bursts_can_reach_the_loss(self) -> Self:
        if self.loss_burst is not None and "loss" not in self.model_fields_set:
            raise ValueError("--loss-burst has no effect without --loss")
        if self.loss_burst is not None and self.loss < 1 and self.loss_burst * (1 - self.loss) < self.loss:
            least = self.loss / (1 - self.loss)
            raise ValueError(f"--loss {self.loss:g} needs a --loss-burst of at least {least:.3g}")
        return self


class SensingSettings(Settings):
    """Sensing, and the traffic ahead"""

    sight: float = option(1000.0, "M", "How far ahead macroscopic information reaches.", gt=0, le=1e6)
    traffic_source: Literal["all", "equipped", "roadside"] = option(
        "all",
        "all|equipped|roadside",
        "Whose speeds make it: every vehicle's, equipped ones', or the means over fixed stretches of road.",
    )
    psi_source: Literal["platoon", "traffic"] = option(
        "platoon", "platoon|traffic", "Whether ψ covers one's own platoon, or the vehicles within sight."
    )
    gap_noise: float = option(0.0, "M", "Standard deviation of the radar's error in the gap.", ge=0, le=100)
    speed_noise: float = option(
        0.0, "M/S", "Standard deviation of its error in the speed difference.", ge=0, le=100
    )
    radio_range: float | None = option(None, "M", "How far a message carries. Default: no limit.", gt=0)
    radio_timeout: float = option(1.0, "S", "A vehicle that hears nothing this long falls back.", gt=0)
    fallback: Any = option(
        "acc", "NAME|FILE.py", "The law, by radar alone, that a silent follower falls back to."
    )

    @model_validator(mode="after")
    def _windows_are_of_platoons(self) -> Self:
        if self.psi_source == "traffic" and getattr(self, "psi_window", None):
            raise ValueError("--psi-window is for a platoon's ψ. With --psi-source traffic, give --sight")
        return self


class ChannelSettings(Settings):
    """The V2X channel"""

    channel: Literal["ideal", "802.11p", "c-v2x"] = option(
        "ideal", "ideal|802.11p|c-v2x", "Losses from distance and load. --delay and --loss add to them."
    )
    channel_parameters: dict[str, Any] = option(
        {},
        "KEY=VALUE",
        "Its power, size, data_rate, subchannels, rule, dcc, or on a track the density. Repeatable.",
    )


class ControlSettings(ChannelSettings, SensingSettings, LawSettings):
    """All that the control loop needs, in any world."""

    @property
    def beacon_rate(self) -> float | None:
        channel = self.v2x_channel()
        return self.message_rate if channel is None else channel.rate

    def v2x_channel(self) -> Any:
        """The `Channel` of these options, or None for the ideal one."""
        if self.channel == "ideal":
            return None
        from platoon_traci.v2x.channel import channel_from_options  # which needs NumPy, unlike --help

        return channel_from_options(self.channel, self.message_rate, self.channel_parameters)

    @model_validator(mode="after")
    def _keys_have_a_channel(self) -> Self:
        if self.v2x_channel() is None and self.channel_parameters:
            raise ValueError("--channel-set has no effect without a --channel")
        if "density" in self.channel_parameters and "leader" not in type(self).model_fields:
            raise ValueError(
                "--channel-set density is for simulate. In SUMO, the equipped vehicles are the load"
            )
        return self


class SteeringSettings(Settings):
    """Steering"""

    plan: Path | None = option(None, "FILE.toml", "Timed requests, such as a gap, a stop or a cut-in.")
    law: dict[str, Any] = option(
        {}, "OWNER=LAW", "The law of a type, flow or vehicle; on a track, of follower 1, 2, … Repeatable."
    )


class PolicySettings(Settings):
    """Who platoons, and where"""

    platoon_id: dict[str, Any] = option(
        {}, "OWNER=NAME", "Puts a type, flow or vehicle in the planned platoon of that name. Repeatable."
    )
    policy: Any = option(None, "FILE.py", "Your own rule of who may join, and who must leave.")
    policy_parameters: dict[str, Any] = option({}, "KEY=VALUE", "A parameter of the policy. Repeatable.")
    merge: Literal["cooperative", "drivers"] = option(
        "cooperative",
        "cooperative|drivers",
        "Whether equipped vehicles arrange merges among themselves, or their drivers merge.",
    )
    merge_order: Any = option(
        None, "FILE.py", "Your own order at merges. Default: first come, first through."
    )
    merge_order_parameters: dict[str, Any] = option({}, "KEY=VALUE", "A parameter of that order. Repeatable.")
    zone: Texts = option((), "EDGE", "Platoon only on these edges. Repeatable.")
    platoon_lane: Texts = option(
        (), "LANE", "A lane for equipped vehicles only, which they seek. Repeatable."
    )

    @model_validator(mode="after")
    def _options_have_an_effect(self) -> Self:
        if self.policy_parameters and self.policy is None:
            raise ValueError("--policy-set needs a --policy")
        if self.merge_order_parameters and self.merge_order is None:
            raise ValueError("--merge-order-set needs a --merge-order")
        if self.merge_order is not None and self.merge == "drivers":
            raise ValueError("--merge-order has no effect with --merge drivers")
        return self


class OutputSettings(Settings):
    """Results"""

    out: Path | None = option(None, "DIR", "The result folder. Default: a new one under results/.")
    report: bool = option(True, "", "Write report.html and its figures.")
    record_every: float | None = option(
        None, "S", "Time between recorded rows. Default: every step.", gt=0, le=1e9
    )
    warm_up: Seconds = option(0.0, "S", "Metrics leave out this first stretch, collisions aside.", ge=0)
    seed: int | None = option(
        None, "N", "Seed of all that is random. Default: the scenario's, else 23423.", ge=0, lt=2**31
    )


class ClockSettings(Settings):
    """Simulation"""

    step_length: float | None = option(
        None, "S", "The step. Default: 0.1, or the scenario's own if that is shorter.", ge=1e-4, le=10
    )
    end: Seconds | None = option(None, "S", "When to stop. Default: where the input ends.", gt=0, le=1e12)
    gui: bool = option(False, "", "Watch in sumo-gui.")
    colour_by: Literal["role", "gap-error", "psi", "rho", "speed"] = option(
        "role", "role|gap-error|psi|rho|speed", "What the colours of equipped vehicles show in sumo-gui."
    )
    sumo_binary: Path | None = option(
        None, "FILE", "Your own sumo program, driven over the socket. Default: the installed one."
    )

    @model_validator(mode="after")
    def _colours_have_a_window(self) -> Self:
        if self.colour_by != "role" and not self.gui:
            raise ValueError("--colour-by sets the colours in sumo-gui, so it needs --gui")
        return self


class TrackSettings(Settings):
    """The platoon"""

    backend: Literal["standalone", "sumo"] = option("standalone", "standalone|sumo", "What moves the cars.")
    vehicles: int = option(31, "N", "Cars in the platoon, with its head.", ge=2, le=MAX_VEHICLES)
    string: str | None = option(
        None, "LAWS", 'The followers\' laws from the front, repeated to fill the platoon: "idm*24 meso-flow".'
    )
    safety: Literal["on", "off"] = option(
        "off", "on|off", "The guard that keeps a follower from its predecessor."
    )
    driver: Any = option(
        "idm", "NAME|FILE.py", "The human driver of a car that is released, or that cuts in."
    )
    perturb: float | None = option(
        None, "X", "Random start, within ±X m and m/s. Default: 1 for `paper`, else 0.", ge=0
    )
    start_gaps: Numbers = option(
        (), "M,M,…", "Each follower's gap at the start, or one for all. Default: its law's."
    )
    start_speeds: Numbers = option(
        (), "M/S,M/S,…", "Each car's speed at the start, head first, or one for all followers."
    )

    @model_validator(mode="before")
    @classmethod
    def _as_many_as_start(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A start that lists the cars says how many there are, and is not random."""
        gaps, speeds = (len(as_numbers(given.get(name, ()))) for name in ("start_gaps", "start_speeds"))
        listed = {"vehicles": gaps + 1 if gaps > 1 else speeds} if max(gaps, speeds) > 1 else {}
        return listed | ({"perturb": 0} if gaps or speeds else {}) | given

    @model_validator(mode="after")
    def _every_car_has_a_start(self) -> Self:
        if len(self.start_gaps) not in (0, 1, self.vehicles - 1):
            raise ValueError(
                f"--start-gaps has {len(self.start_gaps)} gaps for {self.vehicles - 1} followers"
            )
        if len(self.start_speeds) not in (0, 1, self.vehicles):
            count = len(self.start_speeds)
            raise ValueError(f"--start-speeds has {count} speeds for {self.vehicles} cars, with the head")
        if min(self.start_gaps, default=1) <= 0 or min(self.start_speeds, default=0) < 0:
            raise ValueError("--start-gaps must be above 0, and --start-speeds at least 0")
        return self


class FleetSettings(Settings):
    """Equipped vehicles"""

    vtype: Texts = option((), "ID", "Equip only this vehicle type. Repeatable.")
    penetration: float | None = option(
        None, "P", "Share that is equipped. Default: the types marked `platoon`, else all.", ge=0, le=1
    )
    safety: Literal["on", "off"] = option(
        "on", "on|off", "The guard that keeps a follower from its predecessor."
    )
    head: Any = option(
        "cruise", "NAME|FILE.py", "How a head drives in traffic: a head, or a law that needs no radio."
    )
    head_parameters: dict[str, Any] = option({}, "KEY=VALUE", "A parameter of the head. Repeatable.")
    drive_alone: bool = option(
        False, "", "The head's law also drives equipped vehicles that are in no platoon."
    )
    head_profile: str | Path | None = option(
        None, "sine|brake|TRACE_FILE", "Replaces the speed schedule that the scenario gives a head."
    )
    emissions: bool = option(False, "", "Add fuel and CO2 from SUMO's model. This is slower.")
    traffic_every: float = option(1.0, "S", "Time between the rows of traffic.parquet.", gt=0, le=1e9)


class FormationSettings(Settings):
    """Formation"""

    max_size: int = option(32, "N", "The longest platoon.", ge=1, le=MAX_VEHICLES)
    join_time_gap: float = option(5.0, "S", "How far ahead a vehicle looks for one to join.", gt=0, le=60)
    join_speed: float = option(3.0, "M/S", "Least speed at which vehicles join.", ge=0)
    closing_speed: float = option(4.0, "M/S", "Fastest that a gap is closed.", gt=0)
    speed_tolerance: float = option(
        0.2, "SHARE", "How much the speeds that members want to drive may differ.", ge=0, le=1
    )
    accel_tolerance: float = option(
        0.4, "SHARE", "How much weaker a follower's engine may be than the one ahead.", ge=0, le=1
    )
    brake_time_gap: float = option(
        1.0, "S", "Most that weaker brakes may add to a follower's time gap.", ge=0
    )
    slow_speed: float = option(
        20.0, "M/S", "Below this, a constant gap shrinks with the speed. 0 keeps it.", ge=0
    )
    check_time_gap: float | None = option(
        None,
        "S",
        "The least time gap that a follower keeps. Default: what the safety guard needs.",
        gt=0,
        le=10,
    )
    held_time: float = option(0.5, "S", "A follower that SUMO holds back this long splits off.", gt=0)
    rejoin_time: float = option(5.0, "S", "Wait between leaving and joining again.", ge=0)
    leave_time: float = option(
        20.0, "S", "A member leaves this long before its lane stops serving its route, per lane.", ge=0
    )
    opening_speed: float = option(1.5, "M/S", "How fast a vehicle that leaves opens its gap.", gt=0)
    yield_speed: float = option(
        3.0, "M/S", "A platoon opens for a merging vehicle that is at most this much slower.", ge=0
    )
    overtake_time: float = option(
        15.0, "S", "A head whose platoon finds no room to overtake for this long goes alone.", gt=0
    )
    lane_changes: bool = option(True, "", "Let platoons change lane as a whole.")


class SimulateSettings(
    TrackMeasureSettings,
    SteeringSettings,
    TraceSettings,
    OutputSettings,
    ClockSettings,
    TrackSettings,
    ControlSettings,
):
    leader: Any  # a name or a file, or from Python a function of time or an array

    @model_validator(mode="after")
    def _one_way_to_name_laws(self) -> Self:
        if self.string is not None and self.controller != LawSettings.model_fields["controller"].default:
            raise ValueError("--string names every follower's law, so leave out --controller")
        return self


class AttachSettings(
    TrafficMeasureSettings,
    FormationSettings,
    PolicySettings,
    SteeringSettings,
    TraceSettings,
    OutputSettings,
    FleetSettings,
    ControlSettings,
):
    pass


class RunSettings(ScenarioSettings, ClockSettings, AttachSettings):
    scenario: str | Path
    sumo_args: Texts = ()
