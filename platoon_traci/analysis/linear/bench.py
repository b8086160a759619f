"""Calls a law outside any run, on made-up inputs."""

from typing import Any

import numpy as np

from platoon_traci.analysis.linear.affine import Affine, Unusable
from platoon_traci.analysis.linear.law import INPUTS, columns
from platoon_traci.analysis.parameters import private_copy
from platoon_traci.arrays import Floats
from platoon_traci.inputs.profiles import PAPER_MAX_SPEED
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.law import Car, Law, defines, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.macroscopic import filter_matrices

ERROR, SPEED, SPREAD, DENSITY = columns("gap_error", "speed", "traffic_spread", "traffic_density")


def top_speed(speed: float) -> float:
    """A speed limit that leaves room above steady driving at that speed."""
    return max(PAPER_MAX_SPEED, speed + 10.0)


class Bench:
    """Its inputs have a row for each column of `LinearLaw.slopes`, and a column for each trial."""

    def __init__(self, loaded: Loaded[Law], speed: float, step: float) -> None:
        self.law, self._calls = private_copy(loaded.plugin), PluginCalls(loaded.file)
        self.speed, self.step, self.human = speed, step, is_human(self.law)
        self.reads: set[str] = set()  # the fields of `Car` that the law has read so far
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
        self.first_state = len(INPUTS) + len(self.filter[0])
        self.input_count = self.first_state + self.law.states

    def wanted_gap(self, *speeds: float) -> Floats:
        gaps = self._calls.call(self.law.wanted_gap, np.array(speeds, dtype=float))
        return self._calls.numbers("wanted_gap", gaps, (len(speeds),))

    def outputs(self, inputs: Floats, index: Any = 1, noise: float = 0.0, step: float = 0.0) -> Floats:
        """The command or its rate, and then the rate of each state. Raises LawError for a faulty law."""
        inputs = inputs.copy()
        inputs[SPREAD] = np.abs(inputs[SPREAD])
        inputs.setflags(write=False)
        shape, calls = inputs[SPEED].shape, self._calls
        car = self._car(
            inputs,
            self.wanted_gap(*inputs[SPEED]),
            index=np.full(shape, index),
            desired_speed=np.full(shape, top_speed(self.speed)),
            noise=np.full(shape, noise),
            step=step or self.step,
        )
        rows = [calls.numbers(self._command.__name__, calls.call(self._command, car), shape)]
        if self.law.states:
            rates = calls.call(self.law.state_rate, car)
            rows += list(calls.numbers("state_rate", rates, (self.law.states, *shape)))
        return np.array(rows)

    def weights(self) -> Floats | None:
        """The outputs as sums of the inputs and a constant, or None if the law is no such sum."""
        symbols = np.empty(self.input_count, object)
        for place, weights in enumerate(np.eye(self.input_count, self.input_count + 1)):
            symbols[place] = Affine(weights)
        unusable = dict.fromkeys(("index", "desired_speed", "vehicle", "vehicle_type"), Unusable())
        try:
            wanted_gap = self.law.wanted_gap(symbols[SPEED])
            car = self._car(symbols, wanted_gap, noise=0.0, step=self.step, **unusable)
            rates: Any = self.law.state_rate(car) if self.law.states else []
            return np.array([symbols[0].weights_of(output) for output in (self._command(car), *rates)])
        except (Exception, SystemExit):
            return None

    def _car(self, inputs: Any, wanted_gap: Any, **others: Any) -> Car:
        """The one place where the analysis builds a `Car`. What the law reads of it goes into `reads`."""
        fields = {
            "gap": wanted_gap - inputs[ERROR],
            "extra_gap": np.zeros((3, *np.shape(inputs[SPEED]))),
            "rho": inputs[len(INPUTS) : self.first_state],
            "state": inputs[self.first_state :],
            **dict.fromkeys(("vehicle", "vehicle_type"), np.full(np.shape(inputs[SPEED]), "", object)),
            **dict(zip(INPUTS, inputs, strict=False)),
            **others,
        }

        def read(field: str) -> Any:
            self.reads.add(field)
            return fields[field]

        return Car(read)
