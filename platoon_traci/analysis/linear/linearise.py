"""Finds the slopes of any law about steady driving, and how far they can be trusted."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from platoon_traci.analysis.linear.bench import DENSITY, ERROR, SPREAD, Bench
from platoon_traci.analysis.linear.law import (
    FROM_HEAD,
    INPUTS,
    PSI,
    TRAFFIC,
    USUAL_SPEED,
    USUAL_VEHICLES,
    LinearLaw,
    columns,
)
from platoon_traci.arrays import Floats
from platoon_traci.errors import LawError
from platoon_traci.inputs.settings.runs import DEFAULT_STEP
from platoon_traci.plugins.law import Law, defines
from platoon_traci.plugins.loading import Loaded
from platoon_traci.worlds.track import CAR_LENGTH

_SPEEDS = columns("speed", "head_speed", "traffic_speed")
_NUDGE = 1e-5
_LARGEST_GAIN = 1e8  # beyond it, rounding would decide the poles


@np.errstate(all="ignore")
def linearise(
    law: Loaded[Law], speed: float = USUAL_SPEED, vehicles: int = USUAL_VEHICLES, step: float = DEFAULT_STEP
) -> LinearLaw | None:
    """None if the law cannot drive steadily at that speed. Raises LawError for a faulty law."""
    bench = Bench(law, speed, step)
    rest = np.zeros(bench.input_count)  # the inputs in steady driving
    try:
        rest[_SPEEDS], rest[DENSITY] = speed, 1 / (abs(bench.wanted_gap(speed)[0]) + CAR_LENGTH)
        bench.outputs(rest[:, None])
    except LawError as error:
        error.add_note(f"This was in steady driving at {speed:g} m/s.")
        raise
    try:
        linear = _examined(bench, rest, vehicles)
        if (
            linear is None
            or np.abs([*linear.slopes.flat, *np.hstack(bench.filter).flat]).max() < _LARGEST_GAIN
        ):
            return linear
        doubt = "its gains are too large to compute with"
    except LawError:
        # Made-up inputs may be beyond a law that works in a run. A simulation will tell.
        doubt = "it fails on inputs near steady driving"
    linear = _model(bench, rest, np.zeros((1, len(INPUTS))), uses_psi=True, uses_radio=True, doubt=doubt)
    return replace(linear, filter_dynamics=np.empty((0, 0)), filter_gain=np.empty((0, 2)))


def _model(bench: Bench, rest: Floats, slopes: Floats, exact: bool = False, **findings: Any) -> LinearLaw:
    reach = 0.5 if exact else 5e-4
    slower, wanted, faster = bench.wanted_gap(bench.speed - reach, bench.speed, bench.speed + reach)
    return LinearLaw(
        speed=bench.speed,
        gap=float(wanted - rest[ERROR]),
        slopes=slopes,
        time_gap=float(faster - slower) / (2 * reach),
        integrates=bench.integrates,
        filter_dynamics=bench.filter[0],
        filter_gain=bench.filter[1],
        exact=exact,
        human=bench.human,
        reaction_time=bench.reaction_time,
        **findings,
    )


def _examined(bench: Bench, rest: Floats, vehicles: int) -> LinearLaw | None:
    """The slopes, what the law uses, and any reason to doubt them."""
    attributes = repr(vars(bench.law))
    scatter = np.random.default_rng(0).uniform(-0.5, 0.5, (len(rest), 16)) * np.geomspace(0.01, 2, 16)
    scatter[SPREAD], scatter[DENSITY] = np.abs(scatter[SPREAD]), scatter[DENSITY] * rest[DENSITY] / 2
    exact = _exact_slopes(bench, rest[:, None] + scatter)
    if exact is None and not _settle(bench, rest):
        return None
    slopes, doubt = (exact, None) if exact is not None else _numerical_slopes(bench, rest, vehicles)
    trials = rest[:, None] + scatter
    outputs = bench.outputs(trials)
    if repr(vars(bench.law)) != attributes or not np.allclose(bench.outputs(trials[:, 5:9]), outputs[:, 5:9]):
        doubt = "its command depends on more than the car's present inputs"

    def depends_on(inputs: list[int]) -> bool:
        if exact is not None or slopes[:, inputs].any():
            return bool(slopes[:, inputs].any())
        without = trials.copy()
        without[inputs] = rest[inputs, None]
        return not np.array_equal(bench.outputs(without), outputs)

    def changes_with(name: str, value: float) -> bool:
        return name in bench.reads and not np.array_equal(bench.outputs(trials, **{name: value}), outputs)

    rho = range(len(INPUTS), bench.first_state) if bench.filter[1].any() else ()
    uses_psi = depends_on([*columns(*PSI), *rho])
    uses_platoon = uses_psi or depends_on(columns("command_ahead", *FROM_HEAD))
    uses_traffic, uses_step = depends_on(columns(*TRAFFIC)), changes_with("step", bench.step / 2)
    uses_own_past = bench.integrates or uses_step or slopes[:, columns("acceleration", "last_command")].any()
    if bench.reads & {"vehicle", "vehicle_type"}:
        doubt = "it may differ from one vehicle to another"
    elif uses_traffic and depends_on([DENSITY]):
        doubt = "it uses the density ahead, which moves in jumps"
    elif bench.human and uses_platoon:
        doubt = "it is a human driver who uses a platoon's radio"
    elif bench.reaction_time and uses_own_past:
        doubt = "its reaction time delays what it knows of its own motion"
    return _model(
        bench,
        rest,
        slopes,
        exact=exact is not None and doubt is None,
        uses_psi=uses_psi,
        psi_has_slope=uses_psi and defines(bench.law, "psi") and _psi_is_additive(bench.law),
        uses_radio=uses_platoon or uses_traffic,
        uses_traffic=uses_traffic,
        uses_spread=uses_traffic and depends_on([SPREAD]),
        uses_step=uses_step,
        noisy=changes_with("noise", 1.0),
        doubt=doubt,
    )


def _psi_is_additive(law: Law) -> bool:
    one, other = np.random.default_rng(2).uniform(-0.1, 0.1, (2, 2, 1, 6))
    with contextlib.suppress(Exception, SystemExit):  # a run reports a faulty ψ
        psi = [np.array(law.psi(*tables)) for tables in (one.copy(), other.copy(), one + other)]
        return bool(psi[2].any() and np.allclose(psi[0] + psi[1], psi[2]))
    return False


def _exact_slopes(bench: Bench, trials: Floats) -> Floats | None:
    """The slopes of a linear law that rests at every speed with no error, or else None."""
    if (weights := bench.weights()) is None:
        return None
    slopes, constant = weights[:, :-1], weights[:, -1]
    drift = np.array([constant, slopes[:, _SPEEDS].sum(axis=1)])
    if not (np.isfinite(weights).all() and np.abs(drift).max() < 1e-11 * max(np.abs(slopes).max(), 1)):
        return None
    slopes[np.abs(slopes) < 1e-14] = 0.0  # what rounding leaves of terms that cancel
    return slopes if np.allclose(slopes @ trials, bench.outputs(trials)) else None


def _one_sided_slopes(bench: Bench, rest: Floats, nudge: float) -> tuple[Floats, Floats]:
    """The slopes to the right of `rest`, and those to the left."""
    count = len(rest)
    moves = nudge * np.hstack([np.eye(count), -np.eye(count), np.zeros((count, 1))])
    outputs = bench.outputs(rest[:, None] + moves)
    change = (outputs[:, :-1] - outputs[:, -1:]) / nudge
    return change[:, :count], -change[:, count:]


def _settle(bench: Bench, rest: Floats) -> bool:
    """Move `rest` to the gap and the states at which the law commands nothing, by Newton's method."""
    free, wanted = [ERROR, *range(bench.first_state, len(rest))], bench.wanted_gap(bench.speed)[0]
    for _ in range(40):
        residual = bench.outputs(rest[:, None])[:, 0]
        if np.abs(residual).max() < 1e-10:
            return True
        move = -np.linalg.lstsq(_one_sided_slopes(bench, rest, _NUDGE)[0][:, free], residual)[0]
        rest[free] += move / max(1.0, 2 * move[0] / max(wanted - rest[ERROR], 1e-9))  # the gap stays positive
        if not np.abs(rest).max() < 1e4:
            break
    return False


def _numerical_slopes(bench: Bench, rest: Floats, vehicles: int) -> tuple[Floats, str | None]:
    """The slopes by central differences, and any reason to doubt them."""
    right, left = _one_sided_slopes(bench, rest, _NUDGE)
    slopes = (right + left) / 2
    slopes[np.abs(slopes) < 1e-9] = 0.0
    tolerance = 1e-3 * np.abs(slopes) + 1e-4 * max(np.abs(slopes).max(), 1.0)
    wider = sum(_one_sided_slopes(bench, rest, 10 * _NUDGE)) / 2
    smooth = (np.abs(right - left) <= tolerance) & (np.abs(wider - slopes) <= tolerance)
    smooth[:, SPREAD : bench.first_state] = True  # the spread, ψ and ρ are left out anyway
    if not smooth.all():
        return slopes, "it has a kink or a jump at steady driving"
    places = np.arange(1, max(vehicles, 3))
    nearby = rest + np.random.default_rng(1).uniform(-0.1, 0.1, len(rest))
    by_place = bench.outputs(np.tile(nearby[:, None], len(places)), places)
    if not np.allclose(by_place, by_place[:, :1], rtol=1e-9, atol=1e-12):
        return slopes, "it differs from one place in the platoon to another"
    return slopes, None
