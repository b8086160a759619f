"""The part of a law's step that bears on some command, as one function of its inputs, and its slopes."""

from typing import Any

import numpy as np

from platoon_traci.analysis.linear.bench import ERROR, SPREAD, Answers, Bench, NoModel
from platoon_traci.analysis.linear.law import (
    ERRORS,
    FROM_HEAD,
    MOTION_SIGNALS,
    STAND_IN_SIGNALS,
    columns,
)
from platoon_traci.arrays import Floats

_NUDGE = 1e-5
DEAD_ZONE = "it has a dead zone or a threshold near steady driving"


class Outputs:
    """Its rows are the command, the rates of the states and of the memory, the signals and the stand-ins.

    Of the memory and the signals, it has only those that some command depends on.
    """

    def __init__(self, bench: Bench, waits: list[float]) -> None:
        self.bench, traced = bench, []
        for bench.waited in waits:
            traced.append(_traced(bench))
        bench.waited = waits[0]
        self._memory, self._sent = _what_matters(bench, traced)
        self.signals = [bench.signals[row] for row in self._sent]
        self.signals += STAND_IN_SIGNALS.values() if bench.stand_ins else ()
        # The inputs whose rates are the rows after the first.
        self.states = [*range(bench.first_state, bench.first_memory), *(bench.first_memory + self._memory)]
        count = traced[0].command.shape[1]
        # For each wait, the rows as sums of the inputs and a constant, with NaN where they are no such sums.
        self.weights = np.array([self._rows(each, np.eye(count)) for each in traced])

    @property
    def has_memory(self) -> bool:
        return bool(len(self._memory))

    def __call__(self, inputs: Floats, **fields: Any) -> Floats:
        return self._rows(self.bench.answers(inputs, **fields), inputs)

    def settle(self, rest: Floats) -> bool:
        """Move `rest` to the gap, states and messages at which nothing changes, by Newton's method."""
        bench, basis = self.bench, np.eye(len(rest))
        closer, relayed = basis[ERROR].copy(), np.zeros((len(self._sent), len(rest)))
        for column, (offset, signal, _) in enumerate(bench.heard, bench.first_heard):
            closer[column] = -offset * (signal == "position")
            if signal in self.signals:
                relayed[self.signals.index(signal), column] = 1.0
        # What it hears must come to equal what it sends.
        directions, counts = np.vstack([closer, basis[self.states], relayed]), relayed.sum(axis=1)
        echo = np.vstack([np.zeros((len(self.states) + 1, len(rest))), relayed / counts.clip(1)[:, None]])
        rows = np.flatnonzero([*np.ones(len(self.states) + 1), *counts])
        wanted = bench.wanted_gap(bench.speed)[0]
        for _ in range(40):
            residual = self(rest[:, None])[rows, 0] - echo[rows] @ rest
            if np.abs(residual).max() < 1e-10:
                return True
            slopes = self._one_sided_slopes(rest, _NUDGE)[0][rows] - echo[rows]
            move = -np.linalg.lstsq(slopes @ directions.T, residual)[0] @ directions
            rest += move / max(1.0, 2 * move[ERROR] / max(wanted - rest[ERROR], 1e-9))  # to keep a gap
            if not np.abs(rest).max() < 1e4:
                break
        return False

    def numerical_slopes(self, rest: Floats, vehicles: int) -> tuple[Floats, str | None]:
        """The slopes by central differences, and any reason to doubt them."""
        bench = self.bench
        right, left = self._one_sided_slopes(rest, _NUDGE)
        slopes = (right + left) / 2
        slopes[np.abs(slopes) < 1e-9] = 0.0
        tolerance = 1e-3 * np.abs(slopes) + 1e-4 * max(np.abs(slopes).max(), 1.0)
        wider = sum(self._one_sided_slopes(rest, 10 * _NUDGE)) / 2
        smooth = (np.abs(right - left) <= tolerance) & (np.abs(wider - slopes) <= tolerance)
        smooth[:, SPREAD : bench.first_state] = True  # the spread, ψ and ρ are left out anyway
        if not smooth.all():
            return slopes, "it has a kink or a jump at steady driving"
        if self._has_dead_zone(rest, slopes, tolerance):
            return slopes, DEAD_ZONE
        if bench.situation.place is None:
            places = bench.place + np.arange(max(vehicles - 1, 2))
            nearby = rest + np.random.default_rng(1).uniform(-0.1, 0.1, len(rest))
            by_place = self(np.tile(nearby[:, None], len(places)), index=places)
            if not np.allclose(by_place, by_place[:, :1], rtol=1e-9, atol=1e-12):
                return slopes, "it differs from one place in the platoon to another"
        return slopes, None

    def _has_dead_zone(self, rest: Floats, slopes: Floats, tolerance: Floats) -> bool:
        """Whether it answers a change of 0.01 in what it senses or hears unlike a far smaller one, or
        ignores small changes of an input that it heeds by the time that they reach 1.
        """
        news = [*columns(*ERRORS, "command_ahead", *FROM_HEAD), *range(self.bench.first_heard, len(rest))]
        wider = sum(self._one_sided_slopes(rest, 0.01, news)) / 2
        if (np.abs(wider - slopes[:, news]) > 100 * tolerance[:, news]).any():
            return True
        ignored = [column for column in news if not slopes[:, column].any()]
        return bool(np.abs(self._one_sided_slopes(rest, 1.0, ignored)).max(initial=0.0) > 1e-9)

    def _one_sided_slopes(
        self, rest: Floats, nudge: float, inputs: list[int] | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """The slopes to the right of `rest`, and those to the left."""
        moves = nudge * np.eye(len(rest))[:, inputs]
        outputs = self(rest[:, None] + np.hstack([moves, -moves, np.zeros((len(rest), 1))]))
        right, left = np.hsplit((outputs[:, :-1] - outputs[:, -1:]) / nudge, 2)
        return right, -left

    def _rows(self, answers: Answers, inputs: Floats) -> Floats:
        change = answers.memory[self._memory] - inputs[self.bench.first_memory + self._memory]
        rates = answers.state_rates, change / self.bench.step
        return np.vstack([answers.command, *rates, answers.sent[self._sent], answers.stand_ins])


def _traced(bench: Bench) -> Answers:
    """The weights once a flag such as "it has started" has come to stay."""
    while True:
        weights = bench.weights()
        constants = {
            row: float(each[-1])
            for row, each in enumerate(weights.memory, bench.first_memory)
            if not (each[:-1].any() or np.isnan(each[-1]))
        }
        # A zero may be only for want of a message of this age.
        if not (new := {row: constants[row] for row in constants.keys() - bench.constants if constants[row]}):
            return weights
        bench.constants |= new


def _what_matters(bench: Bench, traced: list[Answers]) -> tuple[Any, Any]:
    """The rows of the memory and of the message that any command depends on. They must be linear."""
    touched = Answers(*(np.abs(each).sum(axis=0) for each in zip(*traced, strict=True)))
    signals = bench.signals
    read: Any = np.vstack([touched.command, touched.state_rates, touched.stand_ins]).any(axis=0)
    while True:
        memory = np.flatnonzero(read[bench.first_memory : bench.first_heard])
        heard = {
            each.signal for each, flag in zip(bench.heard, read[bench.first_heard :], strict=False) if flag
        }
        sent = np.flatnonzero([signal in heard | bench.situation.asked for signal in signals])
        further = read | touched.memory[memory].any(axis=0) | touched.sent[sent].any(axis=0)
        if (further == read).all():
            break
        read = further
    if np.isnan(touched.memory[memory]).any():
        raise NoModel("its memory is not a linear function of its inputs")
    if np.isnan(touched.sent[sent]).any():
        raise NoModel("its message is not a linear function of its inputs")
    if unsent := sorted(heard - {*signals, *MOTION_SIGNALS}):
        raise NoModel(f"it hears the field {unsent[0]!r}, which it does not send")
    return memory, sent
