"""The slopes of any law about steady driving, and how far they can be trusted."""

import contextlib
import copy
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_traci.analysis.linear.affine import Affine
from platoon_traci.arrays import Floats
from platoon_traci.errors import LawError
from platoon_traci.inputs.profiles import PAPER_MAX_SPEED
from platoon_traci.inputs.settings.runs import DEFAULT_STEP
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.inspection import inputs_of
from platoon_traci.plugins.law import Car, Law, defines, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.macroscopic import filter_matrices
from platoon_traci.worlds.track import CAR_LENGTH

USUAL_SPEED, USUAL_VEHICLES = 20.0, 31

# The columns of `LinearLaw.slopes`. Those of ρ and of the law's own states follow.
INPUTS = (
    "gap_error",
    "speed_difference",
    "speed",
    "acceleration",
    "last_command",
    "command_ahead",
    "head_command",
    "head_speed",
    "traffic_speed",
    "traffic_spread",
    "traffic_density",
    "psi_p",
    "psi_v",
)
ERROR, DIFFERENCE, SPEED, ACCELERATION, LAST_COMMAND, AHEAD, HEAD_COMMAND, HEAD_SPEED = range(8)
TRAFFIC_SPEED, SPREAD, DENSITY = range(8, 11)
PSI = slice(11, 13)
_SPEEDS = [SPEED, HEAD_SPEED, TRAFFIC_SPEED]
_NUDGE = 1e-5
_LARGEST_GAIN = 1e8  # beyond it, rounding would decide the poles


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearLaw:
    """Row 0 of `slopes` is the command or its rate, and the others are the rates of the law's states."""

    speed: float
    gap: float  # at which it drives steadily
    slopes: Floats
    time_gap: float  # slope of the wanted gap over speed, s
    integrates: bool  # row 0 is a rate
    filter_dynamics: Floats
    filter_gain: Floats
    exact: bool  # the law is linear everywhere, and at rest where all its errors and states are 0
    human: bool
    reaction_time: float
    uses_psi: bool = False
    psi_has_slope: bool = False  # a ψ of its own, such as a mean, that shapes even the smallest waves
    uses_radio: bool = False  # for anything, the traffic ahead included
    uses_traffic: bool = False
    uses_spread: bool = False
    uses_step: bool = False  # so the slopes hold for one step length only
    noisy: bool = False  # the slopes are those without its noise
    doubt: str | None  # why the slopes do not describe the law even for small motions

    @property
    def rho(self) -> slice:
        return slice(len(INPUTS), len(INPUTS) + len(self.filter_dynamics))

    @property
    def states(self) -> slice:
        return slice(self.rho.stop, None)

    @property
    def uses_head(self) -> bool:
        return bool(self.slopes[:, [HEAD_COMMAND, HEAD_SPEED]].any())

    @property
    def same_at_any_speed(self) -> bool:
        """The gaps decide how many cars are in sight."""
        return self.exact and not (self.uses_traffic and self.time_gap)

    @property
    def spacing(self) -> float:
        return self.gap + CAR_LENGTH

    def engine_lag(self, lag: float) -> float:
        return 0.0 if self.human else lag


def left_out(linears: Iterable[LinearLaw]) -> str | None:
    """What these laws use that has no slope in steady driving."""
    psi, spread = np.any([(False, False), *((each.uses_psi, each.uses_spread) for each in linears)], axis=0)
    return " and ".join(["ψ"] * bool(psi) + ["the spread of speeds"] * bool(spread)) or None


def top_speed(speed: float) -> float:
    """A speed limit that leaves room above steady driving at that speed."""
    return max(PAPER_MAX_SPEED, speed + 10.0)


def private_copy(law: Law) -> Law:
    """Trying a law must leave no trace in one that remembers its calls."""
    with contextlib.suppress(Exception):
        return copy.deepcopy(law)
    return copy.copy(law)


def linearise(
    law: Loaded[Law], speed: float = USUAL_SPEED, vehicles: int = USUAL_VEHICLES, step: float = DEFAULT_STEP
) -> LinearLaw | None:
    """None if the law cannot drive steadily at that speed. Raises LawError for a faulty law."""
    with np.errstate(all="ignore"):
        return _Bench(law, speed, step).linearised(vehicles)


class _Bench:
    """Calls a law on made-up inputs: a row for each of them, and a column for each trial."""

    def __init__(self, loaded: Loaded[Law], speed: float, step: float) -> None:
        self.law, self.guard = private_copy(loaded.plugin), PluginCalls(loaded.file)
        self.speed, self.step, self.human = speed, step, is_human(self.law)
        reaction_time = self.law.reaction_time if self.human else 0.0
        self.reaction_time = float(self.guard.numbers("reaction_time", reaction_time, ()))
        self.integrates = defines(self.law, "command_rate")
        self.method = self.law.command_rate if self.integrates else self.law.command
        self.dynamics, self.gain = np.empty((0, 0)), np.empty((0, 2))
        if (matrices := self.guard.call(self.law.filter)) is not None:
            try:
                self.dynamics, self.gain = filter_matrices(*matrices)
            except (TypeError, ValueError) as error:
                raise self.guard.fault("filter", f"must return (Λ, G): {error}") from None
        self.first_state = len(INPUTS) + len(self.dynamics)
        self.count = self.first_state + self.law.states
        self.rest = np.zeros(self.count)
        self.rest[_SPEEDS] = speed

    def linearised(self, vehicles: int) -> LinearLaw | None:
        try:
            self.rest[DENSITY] = 1 / (abs(self._wanted_gap(self.rest[[SPEED]])[0]) + CAR_LENGTH)
            self._outputs(self.rest[:, None])
        except LawError as error:
            error.add_note(f"This was in steady driving at {self.speed:g} m/s.")
            raise
        try:
            linear = self._tried(vehicles)
        except LawError:
            # Made-up inputs may be beyond a law that works in a run. A simulation will tell.
            return self._without_slopes("it fails on inputs near steady driving")
        if (
            linear
            and not np.abs([*linear.slopes.flat, *self.dynamics.flat, *self.gain.flat]).max() < _LARGEST_GAIN
        ):
            return self._without_slopes("its gains are too large to compute with")
        return linear

    def _without_slopes(self, doubt: str) -> LinearLaw:
        self.dynamics, self.gain = np.empty((0, 0)), np.empty((0, 2))
        slopes = np.zeros((1, len(INPUTS)))
        return self._result(slopes, uses_psi=True, uses_radio=True, doubt=doubt)

    def _result(self, slopes: Floats, *, exact: bool = False, **findings: Any) -> LinearLaw:
        reach = 0.5 if exact else 5e-4
        slower, wanted, faster = self._wanted_gap(self.speed + np.array([-reach, 0, reach]))
        return LinearLaw(
            speed=self.speed,
            gap=float(wanted - self.rest[ERROR]),
            slopes=slopes,
            time_gap=float(faster - slower) / (2 * reach),
            integrates=self.integrates,
            filter_dynamics=self.dynamics,
            filter_gain=self.gain,
            exact=exact,
            human=self.human,
            reaction_time=self.reaction_time,
            **findings,
        )

    def _tried(self, vehicles: int) -> LinearLaw | None:
        before = self._memory()
        scatter = np.random.default_rng(0).uniform(-0.5, 0.5, (self.count, 16)) * np.geomspace(0.01, 2, 16)
        scatter[SPREAD], scatter[DENSITY] = np.abs(scatter[SPREAD]), scatter[DENSITY] * self.rest[DENSITY] / 2
        traced = self._traced(self.rest[:, None] + scatter)
        if traced is None and not self._settle():
            return None
        trials = self.rest[:, None] + scatter
        slopes, doubt = (traced, None) if traced is not None else self._differences(vehicles)
        outputs = self._outputs(trials)
        if self._memory() != before or not np.allclose(self._outputs(trials[:, 5:9]), outputs[:, 5:9]):
            doubt = "its command depends on more than the car's present inputs"

        def depends_on(columns: list[int]) -> bool:
            if traced is not None or slopes[:, columns].any():
                return bool(slopes[:, columns].any())
            without = trials.copy()
            without[columns] = self.rest[columns, None]
            return not np.array_equal(self._outputs(without), outputs)

        last_psi = self.first_state if self.gain.any() else PSI.stop
        uses_psi = depends_on(list(range(PSI.start, last_psi)))
        uses_platoon = uses_psi or depends_on([AHEAD, HEAD_COMMAND, HEAD_SPEED])
        uses_traffic, reads = depends_on([TRAFFIC_SPEED, SPREAD, DENSITY]), inputs_of(self.law)
        uses_step = "step" in reads and not np.array_equal(self._outputs(trials, step=self.step / 2), outputs)
        own_past = self.integrates or uses_step or slopes[:, [ACCELERATION, LAST_COMMAND]].any()
        if reads & {"vehicle", "vehicle_type"}:
            doubt = "it may differ from one vehicle to another"
        elif uses_traffic and depends_on([DENSITY]):
            doubt = "it uses the density ahead, which moves in jumps"
        elif self.human and uses_platoon:
            doubt = "it is a human driver who uses a platoon's radio"
        elif self.reaction_time and own_past:
            doubt = "its reaction time delays what it knows of its own motion"
        return self._result(
            slopes,
            exact=traced is not None and doubt is None,
            uses_psi=uses_psi,
            psi_has_slope=uses_psi and defines(self.law, "psi") and self._psi_adds_up(),
            uses_radio=uses_platoon or uses_traffic,
            uses_traffic=uses_traffic,
            uses_spread=uses_traffic and depends_on([SPREAD]),
            uses_step=uses_step,
            noisy="noise" in reads and not np.array_equal(self._outputs(trials, noise=1.0), outputs),
            doubt=doubt,
        )

    def _psi_adds_up(self) -> bool:
        one, other = np.random.default_rng(2).uniform(-0.1, 0.1, (2, 2, 1, 6))
        with contextlib.suppress(Exception, SystemExit):  # a run reports a faulty ψ
            psi = [np.array(self.law.psi(*tables)) for tables in (one.copy(), other.copy(), one + other)]
            return bool(psi[2].any() and np.allclose(psi[0] + psi[1], psi[2]))
        return False

    def _memory(self) -> str:
        return repr(vars(self.law))

    def _car(self, inputs: Any, wanted_gap: Any, **others: Any) -> Car:
        return Car(
            gap=wanted_gap - inputs[ERROR],
            rho=inputs[len(INPUTS) : self.first_state],
            state=inputs[self.first_state :],
            **dict(zip(INPUTS, inputs, strict=False)),
            **others,
        )

    def _wanted_gap(self, speed: Floats) -> Floats:
        return self.guard.numbers("wanted_gap", self.guard.call(self.law.wanted_gap, speed), speed.shape)

    def _outputs(self, inputs: Floats, index: Any = 1, noise: float = 0.0, step: float = 0.0) -> Floats:
        inputs = inputs.copy()
        inputs[SPREAD] = np.abs(inputs[SPREAD])
        inputs.setflags(write=False)
        shape = inputs[SPEED].shape
        car = self._car(
            inputs,
            self._wanted_gap(inputs[SPEED]),
            index=np.full(shape, index),
            desired_speed=np.full(shape, top_speed(self.speed)),
            noise=np.full(shape, noise),
            step=step or self.step,
        )
        rows = [self.guard.numbers(self.method.__name__, self.guard.call(self.method, car), shape)]
        if self.law.states:
            rates = self.guard.call(self.law.state_rate, car)
            rows += list(self.guard.numbers("state_rate", rates, car.state.shape))
        return np.array(rows)

    def _traced(self, trials: Floats) -> Floats | None:
        """The exact slopes of a linear law that rests at every speed with no error, or else None."""
        symbols = np.empty(self.count, object)
        for place, weights in enumerate(np.eye(self.count, self.count + 1)):
            symbols[place] = Affine(weights)
        try:
            unusable = dict.fromkeys(("index", "desired_speed", "vehicle", "vehicle_type"), _Unusable())
            wanted = self.law.wanted_gap(symbols[SPEED])
            car = self._car(symbols, wanted, noise=0.0, step=self.step, **unusable)
            rates: Any = self.law.state_rate(car) if self.law.states else []
            table = np.array([symbols[0].lifted(result) for result in (self.method(car), *rates)])
        except (Exception, SystemExit):
            return None
        slopes, constant = table[:, :-1], table[:, -1]
        drift = np.array([constant, slopes[:, _SPEEDS].sum(axis=1)])
        if not (np.isfinite(table).all() and np.abs(drift).max() < 1e-11 * max(np.abs(slopes).max(), 1)):
            return None
        slopes[np.abs(slopes) < 1e-14] = 0.0  # what rounding leaves of terms that cancel
        return slopes if np.allclose(slopes @ trials, self._outputs(trials)) else None

    def _slopes(self, nudge: float, index: Any = 1) -> tuple[Floats, Floats]:
        """To the right and to the left."""
        moves = nudge * np.hstack([np.eye(self.count), -np.eye(self.count), np.zeros((self.count, 1))])
        outputs = self._outputs(self.rest[:, None] + moves, index)
        change = (outputs[:, :-1] - outputs[:, -1:]) / nudge
        return change[:, : self.count], -change[:, self.count :]

    def _settle(self) -> bool:
        """Move `rest` to the gap and the states at which the law commands nothing, by Newton's method."""
        free = [ERROR, *range(self.first_state, self.count)]
        wanted = self._wanted_gap(self.rest[[SPEED]])[0]
        for _ in range(40):
            residual = self._outputs(self.rest[:, None])[:, 0]
            if np.abs(residual).max() < 1e-10:
                return True
            move = -np.linalg.lstsq(self._slopes(_NUDGE)[0][:, free], residual)[0]
            # The gap stays positive.
            self.rest[free] += move / max(1.0, 2 * move[0] / max(wanted - self.rest[ERROR], 1e-9))
            if not np.abs(self.rest).max() < 1e4:
                break
        return False

    def _differences(self, vehicles: int) -> tuple[Floats, str | None]:
        right, left = self._slopes(_NUDGE)
        slopes = (right + left) / 2
        slopes[np.abs(slopes) < 1e-9] = 0.0
        tolerance = 1e-3 * np.abs(slopes) + 1e-4 * max(np.abs(slopes).max(), 1.0)
        wider = sum(self._slopes(10 * _NUDGE)) / 2
        smooth = (np.abs(right - left) <= tolerance) & (np.abs(wider - slopes) <= tolerance)
        smooth[:, SPREAD : self.first_state] = True  # the spread, ψ and ρ are left out anyway
        if not smooth.all():
            return slopes, "it has a kink or a jump at steady driving"
        places = np.arange(1, max(vehicles, 3))
        nearby = self.rest + np.random.default_rng(1).uniform(-0.1, 0.1, self.count)
        by_place = self._outputs(np.tile(nearby[:, None], len(places)), places)
        if not np.allclose(by_place, by_place[:, :1], rtol=1e-9, atol=1e-12):
            return slopes, "it differs from one place in the platoon to another"
        return slopes, None


class _Unusable(Affine):
    """An input that a linear law, the same for every vehicle, does not touch."""

    def __init__(self) -> None:
        pass  # it has no weights, so any arithmetic raises
