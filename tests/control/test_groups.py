"""When one call of a law serves cars whose parameters differ."""

import math
from contextlib import suppress

import numpy as np
import pytest

from platoon_traci import Law, LawError, Parameter, simulate
from platoon_traci.control.groups import grouped
from platoon_traci.control.library import Library
from platoon_traci.plugins.loading import load_law


class Plain(Law):
    kp = Parameter(0.4)

    def wanted_gap(self, speed):
        return 2 + speed

    def command(self, car):
        return 0.5 * car.command_ahead - self.feedback(car) - car.speed_difference

    def feedback(self, car):
        return self.kp * car.gap_error


def with_feedback(feedback, **attributes):
    return type("Own", (Plain,), {"feedback": feedback, **attributes})


def calls_for(law, parameter="kp", values=(0.3, 0.4, 0.5)):
    library, kind = Library(0.1), type(load_law(law).plugin)
    laws = [library.number_of(load_law(kind(**{parameter: value}))) for value in values]
    return len(grouped(library, np.array(laws), list("abc")))


def speeds(law, gains=(0.3, 0.4, 0.5)):
    given = {f"{car}.kp": gain for car, gain in enumerate(gains, 1)}
    result = simulate("sine", controller=law, parameters=given, vehicles=4, end=3, out=False)
    return result.trajectories.speed.to_numpy()


def sums_in_place(self, car):
    total = np.zeros_like(car.speed)
    total += np.float64(2) * self.kp * car.gap_error
    return total


def doubles_in_place(self, car):
    gain = self.kp
    gain *= 2
    return gain * car.gap_error


def catches_the_refusal(self, car):
    with suppress(BaseException):
        return float(self.kp) * car.gap_error
    return car.gap_error


def branches_later(self, car):
    return (np.mean(self.kp) if car.gap_error.max() > 0.01 else self.kp) * car.gap_error


def keeps_a_value(self, car):
    self.doubled = 2 * self.kp
    return self.doubled * car.gap_error


ELEMENTWISE = {
    "product": Plain.feedback,
    "functions": lambda self, car: np.clip(np.sqrt(self.kp) * np.tanh(car.gap_error), -self.kp, None),
    "where": lambda self, car: np.where(car.vehicle == "2", self.kp, self.kp**2) * car.gap_error,
    "sum in place": sums_in_place,
}
OTHERS = {
    "if": lambda self, car: (1 if self.kp > 0.35 else 2) * car.gap_error,
    "math": lambda self, car: math.sqrt(self.kp) * car.gap_error,
    "reduction": lambda self, car: np.max(self.kp) * car.gap_error,
    "list": lambda self, car: np.sum([self.kp, self.kp]) * car.gap_error,
    "array of its own": lambda self, car: np.sum(self.kp * np.ones(4)) * car.gap_error,
    "loop": lambda self, car: np.array([self.kp * error for error in car.gap_error]),
    "isinstance": lambda self, car: (self.kp if isinstance(self.kp, float) else 1) * car.gap_error,
    "sum of truths": lambda self, car: ((self.kp > 0) + (self.kp > 0.35)) * car.gap_error,
    "product in place": doubles_in_place,
    "caught refusal": catches_the_refusal,
    "later branch": branches_later,
    "kept value": keeps_a_value,
}


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_elementwise_arithmetic_takes_one_call_and_gives_what_separate_calls_give(name):
    together, apart = (
        with_feedback(ELEMENTWISE[name], takes_array_parameters=each) for each in (None, False)
    )
    assert (calls_for(together), calls_for(apart)) == (1, 3)
    assert speeds(together) == pytest.approx(speeds(apart), abs=1e-12)


@pytest.mark.parametrize("name", OTHERS)
def test_a_law_that_arrays_could_mislead_is_called_for_each_value(name):
    assert calls_for(with_feedback(OTHERS[name])) == 3


def test_an_error_that_only_one_cars_value_raises_is_reported():
    law = with_feedback(lambda self, car: np.minimum(1 / self.kp, 2) * car.gap_error)
    with pytest.raises(LawError, match=r"vehicle '2'.*ZeroDivisionError"):
        speeds(law, gains=(0.3, 0, 0.5))


def test_a_subclass_inherits_no_promise():
    promising = with_feedback(OTHERS["loop"], takes_array_parameters=True)
    assert (calls_for(promising), calls_for(type("Changed", (promising,), {}))) == (1, 3)


@pytest.mark.parametrize(
    ("law", "parameter"),
    [
        ("cp", "kp"),
        ("vp", "kp"),
        ("vp-shifted", "kp"),
        ("ploeg", "kp"),
        ("meso-flow", "kv"),
        ("idm", "T"),
    ],
)
def test_the_bundled_laws_take_one_call(law, parameter):
    assert calls_for(law, parameter) == 1
