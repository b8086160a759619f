"""Verdicts on random linear laws, against a simulation that shares no code with the product."""

from dataclasses import dataclass

import numpy as np

from platoon_traci import Law, analyze
from platoon_traci.analysis.verdict.warning import instability_warning
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.loading import load_law

STEP, VEHICLES, SECONDS = 0.1, 16, 300
PERIODS = np.geomspace(1, 120, 48)


@dataclass(frozen=True)
class Design:
    time_gap: float
    on_error: float
    on_difference: float
    ahead: float
    head_command: float
    head_speed: float
    smoothing: float  # time constant of a filter on the command; 0 for none
    delay: float
    lag: float

    @classmethod
    def drawn(cls, random):
        def sometimes(chance, low, high):
            return round(random.uniform(low, high), 2) * (random.random() < chance)

        listens, ahead = random.random() < 0.6, sometimes(0.75, 0.1, 1)
        rest = 1 - ahead if random.random() < 0.6 else sometimes(0.5, 0.05, 0.5)
        return cls(
            time_gap=sometimes(0.6 if listens else 0.9, 0.3, 2),
            on_error=sometimes(1, 0.1, 1),
            on_difference=sometimes(1, 0.3, 2),
            ahead=ahead,
            head_command=rest * listens,
            head_speed=sometimes(0.6 * listens, 0.05, 1.5),
            smoothing=sometimes(0.2, 0.2, 0.6),
            delay=round(sometimes(0.5, 0.1, 0.3), 1),
            lag=sometimes(0.5, 0.1, 0.5),
        )

    def law(design):
        def command(self, car):
            heard = design.ahead * car.command_ahead + design.head_command * car.head_command
            sensed = design.on_error * car.gap_error + design.on_difference * car.speed_difference
            return heard + design.head_speed * (car.head_speed - car.speed) - sensed

        def command_rate(self, car):
            return (command(self, car) - car.last_command) / design.smoothing

        method = command_rate if design.smoothing else command
        members = {method.__name__: method, "wanted_gap": lambda self, speed: 15 + design.time_gap * speed}
        return type("Drawn", (Law,), members)


def simulated_sizes(design):
    """RMS gap errors and speeds, by car, period and head: one with the others' lag, and one with none."""
    times = np.arange(round(SECONDS / STEP)) * STEP
    fading = np.sin(np.pi * np.minimum(times / (0.8 * SECONDS), 1)) ** 2
    wave = np.diff(0.1 * fading * np.sin(2 * np.pi * times / PERIODS[:, None]), append=0) / STEP
    shape = (VEHICLES, len(PERIODS), 2)
    position, speed, engine, command, errors, speeds = np.zeros((6, *shape))  # all about steady driving
    response = np.full(shape, STEP / (design.lag + STEP))
    response[0, :, 1] = 1
    late, share = round(design.delay / STEP), STEP / (design.smoothing or STEP)
    chain = np.linalg.inv(np.eye(VEHICLES) - share * design.ahead * (late == 0) * np.eye(VEHICLES, k=-1))
    messages = [(command, speed[0])] * late
    for order in wave.T[:, :, None]:
        error = design.time_gap * speed[1:] + np.diff(position, axis=0)
        commands, head_speed = messages.pop(0) if late else (None, speed[0])
        wanted = design.head_speed * (head_speed - speed[1:])
        wanted -= design.on_error * error + design.on_difference * np.diff(speed, axis=0)
        wanted += design.head_command * (commands[0] if late else order)
        wanted += design.ahead * commands[:-1] if late else 0
        own = np.concatenate([[order + 0 * speed[0]], command[1:] + share * (wanted - command[1:])])
        command = np.tensordot(chain, own, 1)
        engine = engine + response * (command - engine)
        position, speed = position + STEP * (speed + STEP / 2 * engine), speed + STEP * engine
        messages += [(command, speed[0])] * (late > 0)
        errors[1:] += error**2
        speeds += speed**2
    return np.sqrt(errors), np.sqrt(speeds)


def amplification(design):
    """Of any pair's gap error over pair 1's, or of the tail's speed over that of a head like the others."""
    with np.errstate(all="ignore"):
        errors, speeds = simulated_sizes(design)
        factors = errors[2:] / np.maximum(errors[1], 1e-7), speeds[-1, :, 0] / speeds[0, :, 0]
    return np.nan_to_num(max(each.max() for each in factors), nan=np.inf)


def test_what_is_called_stable_does_not_amplify_and_what_amplifies_is_warned_of():
    random, stable, refuted_by_head_terms = np.random.default_rng(11), [], 0
    for design in (Design.drawn(random) for _ in range(40)):
        radio = {"delay": design.delay, "lag": design.lag}
        analysis = analyze(design.law(), vehicles=VEHICLES, **radio)
        warning = instability_warning(load_law(design.law()), LawSettings(**radio), STEP)
        if analysis.string_stable:
            assert amplification(design) <= 1.05, design
            assert warning is None, design
            stable.append(design)
        elif "builds up" in analysis.reason:
            assert amplification(design) > 1.05, design
            assert "not string stable" in warning, design
            refuted_by_head_terms += 1
    # The draw must hold every sort of law, or the test would show nothing.
    assert refuted_by_head_terms >= 4
    for name in ("time_gap", "head_command", "head_speed", "delay", "lag"):
        assert {bool(getattr(each, name)) for each in stable} == {False, True}, name
