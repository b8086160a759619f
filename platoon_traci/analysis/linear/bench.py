"""Takes a law through one step outside any run, on made-up numbers or on symbols."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.analysis.linear.affine import Affine, Place, Symbols
from platoon_traci.analysis.linear.law import (
    INPUTS,
    MOTION_SIGNALS,
    PSI,
    STAND_IN_SIGNALS,
    Heard,
    Situation,
    columns,
)
from platoon_traci.analysis.parameters import private_copy
from platoon_traci.arrays import Floats
from platoon_traci.inputs.profiles import PAPER_MAX_SPEED
from platoon_traci.plugins import declarations
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.law import Car, Law, defines, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.macroscopic import filter_matrices
from platoon_traci.plugins.message import Message
from platoon_traci.plugins.views import Interruption
from platoon_traci.worlds.track import CAR_LENGTH

ERROR, SPEED, SPREAD, DENSITY = columns("gap_error", "speed", "traffic_spread", "traffic_density")
SPEED_COLUMNS = columns("speed", "head_speed", "traffic_speed")


def top_speed(speed: float) -> float:
    """A speed limit that leaves room above steady driving at that speed."""
    return max(PAPER_MAX_SPEED, speed + 10.0)


class NoModel(Interruption):
    """The law does what no linear model can hold. The argument is a clause that says what."""


class Answers(NamedTuple):
    """What a law makes of one step. Each array has a row for each number, and a column for each trial."""

    command: Any  # or its rate
    state_rates: Any
    memory: Any  # its new values
    sent: Any
    stand_ins: Any  # the values of `STAND_IN_SIGNALS`, for a law that has stand-ins


class Bench:
    """Its inputs have a column for each trial, and rows for `INPUTS`, ρ, the states, the memory and `heard`.

    A stand-in for ψ is cut off, so that ψ stays an input. With `bare`, all the other stand-ins are, too.
    """

    def __init__(
        self, loaded: Loaded[Law], speed: float, step: float, situation: Situation, bare: bool = False
    ) -> None:
        self.law, self._calls = private_copy(loaded.plugin), PluginCalls(loaded.file)
        self.speed, self.step, self.situation, self.human = speed, step, situation, is_human(self.law)
        self.reads: set[str] = set()  # the fields of `Car` and of messages that the law has read so far
        reaction_time = self.law.reaction_time if self.human else 0.0
        self.reaction_time = float(self._calls.numbers("reaction_time", reaction_time, ()))
        self.integrates = defines(self.law, "command_rate")
        self._command = self.law.command_rate if self.integrates else self.law.command
        self.filter = np.empty((0, 0)), np.empty((0, 2))
        if (matrices := self._calls.call(self.law.filter)) is not None:
            try:
                self.filter = filter_matrices(*matrices)
            except (TypeError, ValueError) as error:
                raise self._calls.fault("filter", f"must return (Λ, G): {error}") from None

        self.hears = declarations.heard_offsets(loaded)
        self.place = situation.place or max([1, *self.hears])
        self.composes = declarations.has_method(self.law, "message") and not (self.human or bare)
        widths = {} if bare else declarations.memory_widths(loaded, step)
        self.stand_ins = declarations.stand_ins(loaded, widths)
        ends = accumulate(widths.values())
        self.memory = {name: slice(end - widths[name], end) for name, end in zip(widths, ends, strict=True)}
        self.first_state = len(INPUTS) + len(self.filter[0])
        self.first_memory = self.first_state + self.law.states
        self.first_heard = self.first_memory + sum(widths.values())

        self.waited = 0.0  # by how much the messages are older than the freshest, s
        self.constants: dict[int, float] = {}  # the inputs of its memory that every update sets alike
        self.heard: list[Heard] = []
        self._shapes: dict[str, tuple[int, ...]] = {}  # of the fields of its message, for one vehicle

    @property
    def signals(self) -> list[str]:
        """The names of the rows of `Answers.sent`."""
        return [signal for name in self._shapes for signal in self._entries(name)]

    def wanted_gap(self, *speeds: float) -> Floats:
        return self._numbers(self.law.wanted_gap, (len(speeds),), np.array(speeds, dtype=float))

    def steady_inputs(self) -> Floats:
        """The inputs at the wanted gap, with an empty memory. Call it first: it learns what the law hears."""
        rest = np.zeros((self.first_heard, 1))
        rest[SPEED_COLUMNS], rest[DENSITY] = self.speed, 1 / (abs(self.wanted_gap(self.speed)) + CAR_LENGTH)
        if self.composes:
            message = self._calls.call(self.law.message, self._car(self._fields(rest)), np.zeros(1))
            if not isinstance(message, Mapping):
                raise self._calls.fault("message", "must return a dictionary")
            self._shapes = {name: np.shape(value)[1:] for name, value in message.items()}
            self.heard.clear()
        self.answers(rest)
        return np.append(rest, [self._steady_value(each) for each in self.heard])

    def answers(self, inputs: Floats, **fields: Any) -> Answers:
        """`fields` replace those of `Car`. Raises LawError for a faulty law."""
        inputs = inputs.copy()
        inputs[SPREAD] = np.abs(inputs[SPREAD])
        inputs[list(self.constants)] = np.reshape(list(self.constants.values()), (-1, 1))
        inputs.setflags(write=False)
        return self._answers(inputs, self._fields(inputs, **fields), self._numbers)

    def weights(self) -> Answers:
        """The answers as sums of the inputs and a constant, with NaN for what they depend on otherwise."""
        count = self.first_heard + len(self.heard)
        unusable = Affine(np.append(np.zeros(count), np.nan))
        unknown = Affine(np.full(count + 1, np.nan))

        def ask(method: Callable[..., Any], shape: tuple[int, ...], *arguments: Any) -> Any:
            try:
                return np.broadcast_to(np.asarray(method(*arguments), object), shape).view(Symbols)
            except (Exception, SystemExit):
                return np.full(shape, unknown, object).view(Symbols)

        # A second vehicle shows up any law that mixes one vehicle's values with another's.
        inputs = np.full((count, 2), unusable, object).view(Symbols)
        inputs[:, 0] = [Affine(weights) for weights in np.eye(count, count + 1)]
        for row, value in self.constants.items():
            inputs[row] = value
        others = np.full(2, unusable, object).view(Symbols)
        index = np.full(2, self.situation.place or Place(unusable.weights, self.place), object).view(Symbols)
        fields = self._fields(inputs, ask, desired_speed=others, vehicle=others, vehicle_type=others)
        answers = self._answers(inputs, fields | {"index": index}, ask)
        return Answers(
            *(np.reshape([unknown.weights_of(row[0]) for row in rows], (-1, count + 1)) for rows in answers)
        )

    def _answers(self, inputs: Any, fields: dict[str, Any], ask: Callable[..., Any]) -> Answers:
        trials = inputs.shape[1]
        memory = inputs[self.first_memory : self.first_heard]
        if self.memory:
            update = partial(self._table, self.law.update, fields["memory"])
            memory = ask(_named(update, "update"), memory.shape, self._car(fields))
            fields = fields | {"memory": self._by_name(memory)}
            fields |= {name: fields["memory"][name][:, 0] for name in self.stand_ins.difference(PSI)}
        car, states, signals = self._car(fields), self.law.states, len(self.signals)
        command = ask(self._command, (trials,), car)
        rates = ask(self.law.state_rate, (states, trials), car) if states else inputs[:0]
        sent = inputs[:0]
        if signals:
            blank = {name: np.zeros((trials, len(self._entries(name)))) for name in self._shapes}
            message = _named(partial(self._table, self.law.message, blank), "message")
            sent = ask(message, (signals, trials), car, fields["command"])
        stand_ins = np.stack([fields[name] for name in STAND_IN_SIGNALS]) if self.stand_ins else inputs[:0]
        return Answers(command[None], rates, memory, sent, stand_ins)

    def _fields(self, inputs: Any, ask: Callable[..., Any] | None = None, **given: Any) -> dict[str, Any]:
        """The one place where the analysis gives the fields of `Car` their values."""
        shape = inputs[SPEED].shape
        usual = {"index": self.place, "desired_speed": top_speed(self.speed), "noise": 0.0}
        fields = {name: np.full(shape, given.pop(name, value)) for name, value in usual.items()}
        fields |= dict(zip(INPUTS, inputs, strict=False))
        return fields | {
            "gap": (ask or self._numbers)(self.law.wanted_gap, shape, inputs[SPEED]) - inputs[ERROR],
            "last_told": fields["last_command"],
            "extra_gap": np.zeros((3, *shape)),
            "rho": inputs[len(INPUTS) : self.first_state],
            "state": inputs[self.first_state : self.first_memory],
            "memory": self._by_name(inputs[self.first_memory : self.first_heard]),
            "heard": partial(self._message, inputs, fields["index"]),
            "step": self.step,
            **dict.fromkeys(("vehicle", "vehicle_type"), np.full(shape, "", object)),
            **given,
        }

    def _car(self, fields: dict[str, Any]) -> Car:
        def read(name: str) -> Any:
            if name == "sent":
                raise NoModel("it reads its own last message")
            self.reads.add(name)
            return fields[name]

        return Car(read)

    def _message(self, inputs: Any, index: Any, offset: int, ago: Any = 0.0) -> Message:
        if offset not in self.hears:
            raise ValueError(f"heard({offset}) needs that place in hears, which is {self.hears}")
        if np.asarray(ago).dtype == object or np.ptp(ago):
            raise NoModel("how far back it looks depends on its inputs")
        ago, exists = float(np.max(ago)), (index >= offset) & (offset not in self.situation.silent)

        def entry(signal: str) -> Any:
            if (heard := Heard(offset, signal, ago)) not in self.heard and len(inputs) == self.first_heard:
                self.heard.append(heard)
            if len(inputs) == self.first_heard:
                return np.full(len(index), self._steady_value(heard))
            return inputs[self.first_heard + self.heard.index(heard)]

        def read(name: str) -> Any:
            self.reads.add(name)
            if name == "exists":
                return exists
            if name == "age":
                # A beacon's age counts from when it left, which on average is the middle of its step.
                return (self.age(ago) - self.situation.radio.beacons * self.step / 2) * exists
            entries = [np.where(exists, entry(signal), 0.0) for signal in self._entries(name)]
            return np.column_stack(entries) if self._shapes.get(name) else entries[0]

        return Message(read)

    def age(self, ago: float) -> float:
        """The age of the values in a message that the law asks for, in s."""
        return self.situation.radio.least_age(ago) + self.waited

    def _steady_value(self, heard: Heard) -> float:
        spacing = self.wanted_gap(self.speed)[0] + CAR_LENGTH
        position = heard.offset * spacing - self.speed * self.age(heard.ago)
        return dict(zip(MOTION_SIGNALS, (position, self.speed, 0.0), strict=True)).get(heard.signal, 0.0)

    def _entries(self, name: str) -> list[str]:
        shape = self._shapes.get(name)
        return [f"{name}[{entry}]" for entry in range(shape[0])] if shape else [name]

    def _by_name(self, memory: Any) -> dict[str, Any]:
        return {name: memory[rows].T for name, rows in self.memory.items()}

    def _numbers(self, method: Callable[..., Any], shape: tuple[int, ...], *arguments: Any) -> Floats:
        return self._calls.numbers(method.__name__, self._calls.call(method, *arguments), shape)

    @staticmethod
    def _table(method: Callable[..., Any], usual: dict[str, Any], *arguments: Any) -> Any:
        """A row for each entry of the arrays that the method returns. One that is left out is `usual`."""
        answer = method(*arguments)
        return np.vstack(
            [np.broadcast_to(np.transpose(answer.get(name, old)), old.T.shape) for name, old in usual.items()]
        )


def _named(function: Any, name: str) -> Callable[..., Any]:
    function.__name__ = name
    return function
