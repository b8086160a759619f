"""Finds the slopes of any law about steady driving, and how far they can be trusted."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from platoon_traci.analysis.linear import psi
from platoon_traci.analysis.linear.bench import DENSITY, ERROR, SPEED_COLUMNS, SPREAD, Bench, NoModel
from platoon_traci.analysis.linear.law import (
    FROM_HEAD,
    INPUTS,
    PSI,
    TRAFFIC,
    USUAL_SPEED,
    USUAL_VEHICLES,
    Heard,
    LinearLaw,
    Situation,
    StandIns,
    columns,
)
from platoon_traci.analysis.linear.radio import PERFECT_RADIO, LinearRadio
from platoon_traci.analysis.linear.slopes import DEAD_ZONE, Outputs
from platoon_traci.arrays import Floats
from platoon_traci.errors import LawError
from platoon_traci.inputs.settings.runs import DEFAULT_STEP
from platoon_traci.plugins.declarations import has_method
from platoon_traci.plugins.law import Law, defines
from platoon_traci.plugins.loading import Loaded

_LARGEST_GAIN = 1e8  # beyond it, rounding would decide the poles
# The most inputs that a law may have, and the most over all the ages of its messages.
_MOST_INPUTS, _MOST_INPUTS_OF_ALL_AGES = 400, 6000
_EVENT_TRIGGER = "it decides itself when to send"
(_COMMAND_AHEAD,) = columns("command_ahead")


def linearise(
    law: Loaded[Law],
    speed: float = USUAL_SPEED,
    vehicles: int = USUAL_VEHICLES,
    step: float = DEFAULT_STEP,
    radio: LinearRadio = PERFECT_RADIO,
) -> LinearLaw | None:
    """None if the law cannot drive steadily at that speed. Raises LawError for a faulty law."""

    def bench_in(situation: Situation, bare: bool = False) -> Bench:
        radio = replace(situation.radio, step=step)
        radio = replace(radio, delay=radio.in_whole_steps(radio.delay))
        return Bench(law, speed, step, situation._replace(radio=radio), bare)

    @cache
    def in_situation(situation: Situation) -> LinearLaw | None:
        bench = bench_in(situation)
        if (linear := _linearised(bench, vehicles)) is None:
            return None
        if bench.composes or "heard" in bench.reads:
            linear = replace(linear, situation=situation, elsewhere=elsewhere)
        if bench.stand_ins and linear.exact and (command := bare_command()):
            linear = replace(linear, stand_ins=StandIns(command, has_standard_psi))
        return linear

    def elsewhere(situation: Situation) -> LinearLaw:
        doubt = "it finds no gap at which it drives steadily"
        return in_situation(situation) or _without_model(bench_in(situation), doubt)

    @cache
    def bare_command() -> LinearLaw | None:
        bench = bench_in(Situation(), bare=True)
        try:
            command = _linearised(bench, vehicles)
        except LawError:  # it reads its memory too
            return None
        return replace(command, time_gap=0.0) if command and "gap" not in bench.reads else None

    @cache
    def has_standard_psi() -> bool:
        bench = bench_in(Situation(LinearRadio(delay=step)))
        bench.steady_inputs()
        return psi.relays_standard_psi(bench)

    return in_situation(Situation(radio))


@np.errstate(all="ignore")
def _linearised(bench: Bench, vehicles: int) -> LinearLaw | None:
    rest = None
    try:
        _check_declarations(bench)
        rest = bench.steady_inputs()
        linear = _examined(bench, rest, vehicles)
        if linear and not np.abs([*linear.slopes.flat, *np.hstack(bench.filter).flat]).max() < _LARGEST_GAIN:
            raise NoModel("its gains are too large to compute with")
    except NoModel as error:
        return _without_model(bench, str(error))
    except LawError as error:
        if rest is None and not (bench.memory or bench.composes or "heard" in bench.reads):
            error.add_note(f"This was in steady driving at {bench.speed:g} m/s.")
            raise
        # Made-up inputs may be beyond a law that works in a run. A simulation will tell.
        return _without_model(bench, "it fails on inputs near steady driving")
    return linear


def _check_declarations(bench: Bench) -> None:
    if has_method(bench.law, "sends") and not bench.human:
        raise NoModel(_EVENT_TRIGGER)
    if min(bench.hears, default=1) < 0:
        raise NoModel("it hears a car behind it, so waves travel both ways")
    if max(bench.hears, default=1) > psi.MOST_CARS_HEARD:
        raise NoModel(f"it hears a car more than {psi.MOST_CARS_HEARD} places ahead")
    if bench.first_heard > _MOST_INPUTS:
        raise NoModel("its memory is too wide to compute with")


def _without_model(bench: Bench, doubt: str) -> LinearLaw:
    linear = _model(bench, 0.0, slopes=np.zeros((1, len(INPUTS))), uses_platoon=True, doubt=doubt)
    return replace(linear, filter_dynamics=np.empty((0, 0)), filter_gain=np.empty((0, 2)))


def _model(bench: Bench, error: float, exact: bool = False, **findings: Any) -> LinearLaw:
    """`error` is the gap error in steady driving."""
    reach = 0.5 if exact else 5e-4
    slower, wanted, faster = bench.wanted_gap(bench.speed - reach, bench.speed, bench.speed + reach)
    return LinearLaw(
        speed=bench.speed,
        step=bench.step,
        gap=float(wanted - error),
        time_gap=float(faster - slower) / (2 * reach),
        integrates=bench.integrates,
        filter_dynamics=bench.filter[0],
        filter_gain=bench.filter[1],
        exact=exact,
        human=bench.human,
        reaction_time=bench.reaction_time,
        ignores_small_changes=findings["doubt"] in (DEAD_ZONE, _EVENT_TRIGGER),
        **findings,
    )


def _examined(bench: Bench, rest: Floats, vehicles: int) -> LinearLaw | None:
    """The slopes, what the law uses, and any reason to doubt them."""
    attributes, uses_age = repr(vars(bench.law)), "age" in bench.reads
    waits = bench.situation.radio.waits(_MOST_INPUTS_OF_ALL_AGES // len(rest)) if uses_age else {0.0: 1.0}
    if waits is None or len(rest) > 2 * _MOST_INPUTS:
        raise NoModel("its messages hold too many numbers, or can be of too many ages, to compute with")
    outputs = Outputs(bench, list(waits))
    scatter = np.random.default_rng(0).uniform(-0.5, 0.5, (len(rest), 16)) * np.geomspace(0.01, 2, 16)
    scatter[SPREAD], scatter[DENSITY] = np.abs(scatter[SPREAD]), scatter[DENSITY] * rest[DENSITY] / 2
    doubt, exact = None, _is_exact(outputs, rest[:, None] + scatter)
    if exact:
        by_wait = np.where(np.abs(outputs.weights) < 1e-14, 0.0, outputs.weights)[:, :, :-1]  # rounding
    elif len(waits) > 1:
        raise NoModel("it is not linear, and heeds the age of its messages, which varies")
    elif "position" in bench.reads and (outputs.has_memory or outputs.signals):
        raise NoModel("it is not linear, and may keep or send positions, which never come to rest")
    elif not outputs.settle(rest):
        return None
    else:
        numerical, doubt = outputs.numerical_slopes(rest, vehicles)
        by_wait = numerical[None]
    used: Any = by_wait.any(axis=(0, 1))
    trials = rest[:, None] + scatter
    usual = outputs(trials)
    if repr(vars(bench.law)) != attributes or not np.allclose(outputs(trials[:, 5:9]), usual[:, 5:9]):
        doubt = "its command depends on more than the car's present inputs"

    def depends_on(inputs: list[int]) -> bool:
        if exact or used[inputs].any():
            return bool(used[inputs].any())
        without = trials.copy()
        without[inputs] = rest[inputs, None]
        return not np.array_equal(outputs(without), usual)

    def changes_with(name: str, value: float) -> bool:
        return name in bench.reads and not np.array_equal(outputs(trials, **{name: value}), usual)

    rho = range(len(INPUTS), bench.first_state) if bench.filter[1].any() else ()
    uses_psi = depends_on([*columns(*PSI), *rho])
    messages = [*columns("command_ahead", *FROM_HEAD), *range(bench.first_heard, len(rest))]
    uses_platoon, uses_traffic = uses_psi or depends_on(messages), depends_on(columns(*TRAFFIC))
    uses_step = outputs.has_memory or uses_age or changes_with("step", bench.step / 2)
    uses_own_past = bench.integrates or uses_step or used[columns("acceleration", "last_command")].any()
    if bench.reads & {"vehicle", "vehicle_type"}:
        doubt = "it may differ from one vehicle to another"
    elif uses_traffic and depends_on([DENSITY]):
        doubt = "it uses the density ahead, which moves in jumps"
    elif bench.human and uses_platoon:
        doubt = "it is a human driver who uses a platoon's radio"
    elif bench.reaction_time and uses_own_past:
        doubt = "its reaction time delays what it knows of its own motion"
    has_own_psi = uses_psi and defines(bench.law, "psi") and bench.stand_ins.isdisjoint(PSI)
    psi_weights = psi.weights_of_nearest(bench.law) if has_own_psi and exact else None
    return _model(
        bench,
        rest[ERROR],
        **_over_all_ages(outputs, by_wait, waits, uses_age),
        exact=exact and doubt is None,
        uses_psi=uses_psi and psi_weights is None,
        psi_has_slope=has_own_psi and psi_weights is None and psi.is_additive(bench.law),
        psi_weights=psi_weights,
        uses_platoon=uses_platoon,
        uses_traffic=uses_traffic,
        uses_spread=uses_traffic and depends_on([SPREAD]),
        uses_step=uses_step,
        uses_age=uses_age,
        noisy=changes_with("noise", 1.0),
        doubt=doubt,
    )


def _is_exact(outputs: Outputs, trials: Floats) -> bool:
    """Whether the law is linear, and rests with no error at every speed as far as its weights can tell."""
    if not np.isfinite(outputs.weights).all():
        return False
    bench, slopes, constant = outputs.bench, outputs.weights[0, :, :-1], outputs.weights[0, :, -1]
    heard = {column: each.signal for column, each in enumerate(bench.heard, bench.first_heard)}
    speeds = [*SPEED_COLUMNS, *(column for column, signal in heard.items() if signal == "speed")]
    drift = np.array([constant, slopes[:, speeds].sum(axis=1)])
    # With a memory, a message or positions, a law need not rest where its inputs are 0.
    may_drift = outputs.has_memory or outputs.signals or slopes[:, columns("position")].any()
    if not (may_drift or np.abs(drift).max() < 1e-11 * max(np.abs(slopes).max(), 1)):
        return False
    return np.allclose(slopes @ trials + constant[:, None], outputs(trials))


def _over_all_ages(
    outputs: Outputs, by_wait: Floats, waits: dict[float, float], uses_age: bool
) -> dict[str, Any]:
    """The `slopes`, `heard` and `sent` of the mean over the ages that messages have."""
    bench = outputs.bench
    heard: dict[Heard, Floats] = {}
    shares = by_wait * np.reshape(list(waits.values()), (-1, 1, 1))
    mean, ahead = shares.sum(axis=0), Heard(1, "command")
    mean[:, _COMMAND_AHEAD] = 0.0
    for wait, slopes in zip(waits, shares, strict=True):
        for column, each in [(_COMMAND_AHEAD, ahead), *enumerate(bench.heard, bench.first_heard)]:
            aged = each._replace(ago=bench.age(each.ago) + wait) if uses_age else each
            if aged == ahead and not uses_age:
                mean[:, _COMMAND_AHEAD] += slopes[:, column]
            elif slopes[:, column].any():
                heard[aged] = heard.get(aged, 0.0) + slopes[:, column]
    own = mean[:, [*range(bench.first_state), *outputs.states]]
    slopes, sent = np.split(np.column_stack([own, *heard.values()]), [len(outputs.states) + 1])
    return {"slopes": slopes, "heard": tuple(heard), "sent": dict(zip(outputs.signals, sent, strict=True))}
