"""One law, ready for a step length: all calls into it, each with its result checked."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, indices
from platoon_traci.control.chain import Pending
from platoon_traci.errors import InputError
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.inspection import BY_RADIO, FROM_HEAD, inputs_of
from platoon_traci.plugins.law import Car, Law, defines, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.macroscopic import filter_matrices, filter_step

_LONGEST_REACTION = 10.0  # s


class RunningLaw:
    """It holds no vehicle's state. Set the time and the vehicles of `calls`, so that a fault names them."""

    def __init__(self, loaded: Loaded[Law], step: float) -> None:
        self.loaded, self.plugin, self._step = loaded, loaded.plugin, step
        law, calls = self.plugin, PluginCalls(loaded.file)
        self.calls = calls
        self.human = is_human(law)
        self.integrates = defines(law, "command_rate")
        self._method = law.command_rate if self.integrates else law.command
        self.head_gain = float(calls.numbers("head_gain", calls.call(law.head_gain), ()))
        self._filter = self._discrete_filter()
        self.filter_order = 0 if self._filter is None else len(self._filter)
        self.inputs = inputs_of(law)
        self.uses_radio = bool(self.inputs & BY_RADIO) and not self.human
        self.hears_head = bool(self.inputs & FROM_HEAD)
        self.hears_command = "command_ahead" in self.inputs
        self.reaction_steps = self._reaction_steps() if self.human else 0
        self._is_linear = True  # in the command ahead, until it proves not to be

    def wanted_gap(self, speed: Floats) -> Floats:
        return self.calls.numbers("wanted_gap", self.calls.call(self.plugin.wanted_gap, speed), speed.shape)

    def psi(self, error: Floats, difference: Floats) -> list[Floats]:
        """Of tables with a row for each platoon."""
        result = self.calls.call(self.plugin.psi, error, difference)
        if not (isinstance(result, tuple | list) and [*map(np.shape, result)] == [error.shape] * 2):
            raise self.calls.fault("psi", f"must return two arrays of shape {error.shape}")
        return [*map(np.asarray, result)]

    def command(self, car: Car, used: Flags) -> Floats:
        """Before the limits. It need be finite only where it is `used`."""
        result = self.calls.call(self._method, car)
        result = self.calls.numbers(self._method.__name__, result, car.speed.shape, used)
        return car.last_command + self._step * result if self.integrates else result

    def linear_form(self, car: Car, live: Flags | float, used: Flags) -> tuple[Floats | float, Floats] | None:
        """The command as weight · (this step's command ahead) + offset, or None if it is no such sum."""
        if not self.hears_command:
            return 0.0, self.command(car, used)
        if not self._is_linear:
            return None
        known, car.command_ahead = car.command_ahead, Pending(live * 1.0, car.command_ahead)
        try:
            result: Pending | Floats = self._method(car)
            weight, offset = (result.weight, result.offset) if isinstance(result, Pending) else (0.0, result)
            self._is_linear = bool(
                0 <= weight < np.inf if isinstance(weight, float) else all_of(np.isfinite(np.sqrt(weight)))
            )
            offset = self.calls.numbers(self._method.__name__, offset, car.speed.shape, used)
        except (Exception, SystemExit):  # `command` then reports it, if it is a fault
            self._is_linear = False
        car.command_ahead = known
        if not self._is_linear:
            return None
        if self.integrates:
            return self._step * weight, car.last_command + self._step * offset
        return weight, offset

    def next_rho(self, car: Car) -> Floats:
        assert self._filter is not None
        # Not a matrix product, whose rounding would depend on how many vehicles there are.
        terms = map(np.multiply, self._filter.T[:, :, None], (*car.rho, car.psi_p, car.psi_v))
        rho = next(terms)
        for term in terms:
            rho += term
        return rho

    def next_state(self, car: Car, used: Flags) -> Floats:
        rate = self.calls.call(self.plugin.state_rate, car)
        return car.state + self._step * self.calls.numbers("state_rate", rate, car.state.shape, used) * used

    def _discrete_filter(self) -> Floats | None:
        matrices = self.calls.call(self.plugin.filter)
        if matrices is None:
            return None
        try:
            exact = filter_step(*filter_matrices(*matrices), self._step)
        except (TypeError, ValueError) as error:
            raise self.calls.fault("filter", f"must return (Λ, G): {error}") from None
        return self.calls.numbers("filter", exact, exact.shape)

    def _reaction_steps(self) -> int:
        seconds = float(self.calls.numbers("reaction_time", self.plugin.reaction_time, ()))
        steps = round(seconds / self._step)
        if not 0 <= seconds <= _LONGEST_REACTION or abs(steps * self._step - seconds) > 1e-9:
            raise InputError(
                f"{self.loaded.name}: its reaction_time of {seconds:g} s must be a multiple of the step of "
                f"{self._step:g} s, from 0 to {_LONGEST_REACTION:g} s."
            )
        return steps


class LawLibrary:
    """The laws of one run. A vehicle refers to its law by number."""

    def __init__(self, step: float) -> None:
        self.step = step
        self.laws: list[RunningLaw] = []
        self.inputs: frozenset[str] = frozenset()  # of all of them
        self._numbers: dict[int, int] = {}

    def number_of(self, loaded: Loaded[Law]) -> int:
        if id(loaded) not in self._numbers:
            self.laws.append(RunningLaw(loaded, self.step))
            self.inputs |= self.laws[-1].inputs
            self._numbers[id(loaded)] = len(self.laws) - 1
        return self._numbers[id(loaded)]

    def flags(self, quality: str, numbers: Ints) -> Flags:
        """An attribute of `RunningLaw`, for each vehicle."""
        return np.array([getattr(law, quality) for law in self.laws], bool)[numbers]

    def wanted_gap(self, time: float, vehicles: list[str], numbers: Ints, speed: Floats) -> Floats:
        gap = np.empty(len(speed))
        for number in indices(np.bincount(numbers)).tolist():
            law, members = self.laws[number], indices(numbers == number)
            law.calls.time = time
            law.calls.vehicles = vehicles if len(members) >= len(vehicles) else [vehicles[i] for i in members]
            gap[members] = law.wanted_gap(speed[members])
        return gap
