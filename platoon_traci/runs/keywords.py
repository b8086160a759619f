"""Settings as typed keywords for editors, written by tools/generators/write_reference.py."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict


class _Shared(TypedDict, total=False):
    controller: Any
    """The followers' law. `platoon-traci laws` lists them. Takes NAME or FILE.py. Default: 'vp'."""
    parameters: Mapping[str, Any]
    """A parameter of the law. NAME.KEY is for one law, or for a type, flow or vehicle. A dict of KEY:
    VALUE. Default: {}.
    """
    delay: float
    """Age of what arrives by radio. In s. Default: 0.0."""
    lag: float
    """Time constant of every engine. In s. Default: 0.0."""
    out: str | Path | Literal[False] | None
    """The result folder. Default: a new one under results/. False keeps the result in memory."""
    loss: float
    """Share of messages that each receiver misses. Default: 0.0."""
    loss_burst: float | None
    """Mean number of messages lost in a row. Default: losses are independent."""
    message_rate: float | None
    """Messages a second, each sender at its own phase. Default: one at every step; 10 on a channel. In Hz."""
    dynamics: Any
    """How a vehicle answers its command. `powertrain` feels hills. Takes NAME or FILE.py. Default:
    'double-integrator'.
    """
    dynamics_parameters: Mapping[str, Any]
    """Such as lag or dead_time. OWNER.KEY is for a type, flow or vehicle. LOW..HIGH draws. A dict of KEY:
    VALUE. Default: {}.
    """
    psi_window: int | None
    """How many vehicles ahead ψ covers. Default: all of the platoon."""
    psi_period: float | None
    """Time between refreshes of ψ and the traffic ahead. Default: every step; 1 for SUMO's traffic. In s."""
    max_accel: float
    """Upper limit of a command. In m/s². Default: 4.0."""
    max_decel: float | None
    """Hardest braking that is commanded. Default: 4, and 9 for `brake`. In m/s²."""
    sight: float
    """How far ahead macroscopic information reaches. In m. Default: 1000.0."""
    traffic_source: Literal["all", "equipped", "roadside"]
    """Whose speeds make it: every vehicle's, equipped ones', or the means over fixed stretches of road.
    Takes all or equipped or roadside. Default: 'all'.
    """
    psi_source: Literal["platoon", "traffic"]
    """Whether ψ covers one's own platoon, or the vehicles within sight. Takes platoon or traffic. Default:
    'platoon'.
    """
    gap_noise: float
    """Standard deviation of the radar's error in the gap. In m. Default: 0.0."""
    speed_noise: float
    """Standard deviation of its error in the speed difference. In m/s. Default: 0.0."""
    radio_range: float | None
    """How far a message carries. Default: no limit. In m."""
    radio_timeout: float
    """A vehicle that hears nothing this long falls back. In s. Default: 1.0."""
    fallback: Any
    """The law, by radar alone, that a silent follower falls back to. Takes NAME or FILE.py. Default:
    'acc'.
    """
    channel: Literal["ideal", "802.11p", "c-v2x"]
    """Losses from distance and load. --delay and --loss add to them. Takes ideal or 802.11p or c-v2x.
    Default: 'ideal'.
    """
    channel_parameters: Mapping[str, Any]
    """Its power, size, data_rate, subchannels, rule, dcc, or on a track the density. A dict of KEY: VALUE.
    Default: {}.
    """
    safety: Literal["on", "off"] | bool
    """The guard that keeps a follower from its predecessor. Takes on or off. Default: 'on', but 'off'
    behind a leader.
    """
    report: bool
    """Write report.html and its figures. Default: True."""
    record_every: float | None
    """Time between recorded rows. Default: every step. In s."""
    warm_up: float
    """Metrics leave out this first stretch, collisions aside. In s. Default: 0.0."""
    seed: int | None
    """Seed of all that is random. Default: the scenario's, else 23423."""
    speed_unit: str | None
    """Unit of its speeds: km/h, mph, m/s, cm/s, mm/s, ft/s, knots. Default: None."""
    speed_column: str | None
    """Its column of speeds. Default: None."""
    time_column: str | None
    """Its column of times. Default: None."""
    frame_rate: float | None
    """Its times are frame numbers, at this rate. In Hz. Default: None."""
    vehicle_column: str | None
    """Its column that names the vehicles, or none if all rows are one drive. Default: None."""
    trace_vehicle: str | None
    """Whose drive to read, if it holds several vehicles. Default: None."""
    sheet: str | None
    """The sheet of a workbook. Default: the first with a trace."""
    plan: str | Path | None
    """Timed requests, such as a gap, a stop or a cut-in. Default: None."""
    law: Mapping[str, Any]
    """The law of a type, flow or vehicle; on a track, of follower 1, 2, … A dict of OWNER: LAW. Default:
    {}.
    """
    slipstream: str | Path
    """Less drag at short gaps, for energy and `powertrain`. A file gives your own table. Takes on or off
    or FILE.csv. Default: 'on', but 'off' behind a leader.
    """
    ttc_threshold: float
    """A time to collision under this is a conflict. In s. Default: 3.0."""
    hard_braking: float
    """Braking is hard from this deceleration. In m/s². Default: 3.0."""


class _Started(TypedDict, total=False):
    end: float | None
    """When to stop. Default: where the input ends. In s."""
    gui: bool
    """Watch in sumo-gui. Default: False."""
    step_length: float | None
    """The step. Default: 0.1, or the scenario's own if that is shorter. In s."""
    colour_by: Literal["role", "gap-error", "psi", "rho", "speed"]
    """What the colours of equipped vehicles show in sumo-gui. Takes role or gap-error or psi or rho or
    speed. Default: 'role'.
    """
    sumo_binary: str | Path | None
    """Your own sumo program, driven over the socket. Default: the installed one."""


class AttachKeywords(_Shared, total=False):
    penetration: float | None
    """Share that is equipped. Default: the types marked `platoon`, else all."""
    vtype: str | Sequence[str]
    """Equip only this vehicle type. One ID, or a list. Default: ()."""
    head: Any
    """How a head drives in traffic: a head, or a law that needs no radio. Takes NAME or FILE.py. Default:
    'cruise'.
    """
    head_parameters: Mapping[str, Any]
    """A parameter of the head. A dict of KEY: VALUE. Default: {}."""
    drive_alone: bool
    """The head's law also drives equipped vehicles that are in no platoon. Default: False."""
    head_profile: str | Path | None
    """Replaces the speed schedule that the scenario gives a head. Takes sine or brake or TRACE_FILE.
    Default: None.
    """
    emissions: bool
    """Add fuel and CO2 from SUMO's model. This is slower. Default: False."""
    traffic_every: float
    """Time between the rows of traffic.parquet. In s. Default: 1.0."""
    platoon_id: Mapping[str, Any]
    """Puts a type, flow or vehicle in the planned platoon of that name. A dict of OWNER: NAME. Default:
    {}.
    """
    policy: Any
    """Your own rule of who may join, and who must leave. Default: None."""
    policy_parameters: Mapping[str, Any]
    """A parameter of the policy. A dict of KEY: VALUE. Default: {}."""
    merge: Literal["cooperative", "drivers"]
    """Whether equipped vehicles arrange merges among themselves, or their drivers merge. Takes cooperative
    or drivers. Default: 'cooperative'.
    """
    merge_order: Any
    """Your own order at merges. Default: first come, first through."""
    merge_order_parameters: Mapping[str, Any]
    """A parameter of that order. A dict of KEY: VALUE. Default: {}."""
    zone: str | Sequence[str]
    """Platoon only on these edges. One EDGE, or a list. Default: ()."""
    platoon_lane: str | Sequence[str]
    """A lane for equipped vehicles only, which they seek. One LANE, or a list. Default: ()."""
    max_size: int
    """The longest platoon. Default: 32."""
    join_time_gap: float
    """How far ahead a vehicle looks for one to join. In s. Default: 5.0."""
    join_speed: float
    """Least speed at which vehicles join. In m/s. Default: 3.0."""
    closing_speed: float
    """Fastest that a gap is closed. In m/s. Default: 4.0."""
    speed_tolerance: float
    """How much the speeds that members want to drive may differ. Default: 0.2."""
    accel_tolerance: float
    """How much weaker a follower's engine may be than the one ahead. Default: 0.4."""
    brake_time_gap: float
    """Most that weaker brakes may add to a follower's time gap. In s. Default: 1.0."""
    slow_speed: float
    """Below this, a constant gap shrinks with the speed. 0 keeps it. In m/s. Default: 20.0."""
    check_time_gap: float | None
    """The least time gap that a follower keeps. Default: what the safety guard needs. In s."""
    held_time: float
    """A follower that SUMO holds back this long splits off. In s. Default: 0.5."""
    rejoin_time: float
    """Wait between leaving and joining again. In s. Default: 5.0."""
    leave_time: float
    """A member leaves this long before its lane stops serving its route, per lane. In s. Default: 20.0."""
    opening_speed: float
    """How fast a vehicle that leaves opens its gap. In m/s. Default: 1.5."""
    yield_speed: float
    """A platoon opens for a merging vehicle that is at most this much slower. In m/s. Default: 3.0."""
    overtake_time: float
    """A head whose platoon finds no room to overtake for this long goes alone. In s. Default: 15.0."""
    lane_changes: bool
    """Let platoons change lane as a whole. Default: True."""
    measure: str | Sequence[str]
    """Count and time vehicles at this cross-section. One EDGE:POS, or a list. Default: ()."""
    measure_every: float
    """The interval of each row of flows.parquet. In s. Default: 60.0."""
    sample_every: float
    """Time between the samples of slope, slipstream and role, for energy. In s. Default: 1.0."""
    close_entry: bool
    """Let a vehicle enter behind an equipped one at the law's gap. Default: True."""
    baseline_type: str | None
    """Equip nobody: those who would be get this vehicle type, and SUMO drives them. Default: None."""


class RunKeywords(AttachKeywords, _Started, total=False):
    collect_outputs: bool
    """Put SUMO's own outputs in the result folder, under sumo/, and not where the scenario says. Default:
    False.
    """
    sumo_args: str | Sequence[str]
    """Passed on to SUMO."""


class SimulateKeywords(_Shared, _Started, total=False):
    vehicles: int
    """Cars in the platoon, with its head. Default: 31."""
    backend: Literal["standalone", "sumo"]
    """What moves the cars. Takes standalone or sumo. Default: 'standalone'."""
    string: str | None
    """The followers' laws from the front, repeated to fill the platoon: "idm*24 meso-flow". Default: None."""
    driver: Any
    """The human driver of a car that is released, or that cuts in. Takes NAME or FILE.py. Default: 'idm'."""
    perturb: float | None
    """Random start, within ±X m and m/s. Default: 1 for `paper`, else 0."""
    start_gaps: float | Iterable[float]
    """Each follower's gap at the start, or one for all. Default: its law's."""
    start_speeds: float | Iterable[float]
    """Each car's speed at the start, head first, or one for all followers. Default: ()."""


class SimulationKeywords(RunKeywords, SimulateKeywords, total=False):
    pass
