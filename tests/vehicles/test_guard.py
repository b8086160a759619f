import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platoon_traci import Law, Simulation, simulate
from platoon_traci.vehicles.guard import Guard, early_cap, guard_cap, needed_gap


@pytest.mark.parametrize(
    ("law", "options", "without", "with_guard", "share"),
    [
        ("vp", {}, 14.44, 14.44, 0),
        ("vp", {"delay": 0.1}, -24.15, 1.59, 0.012),
        ("vp", {"lag": 0.5}, -25.39, 0.99, 0.034),
        ("ploeg", {"lag": 0.5}, 6.72, 6.72, 0),
    ],
)
def test_the_least_gaps_of_the_papers_test(law, options, without, with_guard, share):
    off, on = (
        simulate("paper", controller=law, perturb=0, safety=safety, out=False, **options)
        for safety in ("off", "on")
    )
    metrics, rows = on.summary["metrics"], on.trajectories
    assert (off.summary["metrics"]["min_gap"], metrics["min_gap"]) == pytest.approx(
        (without, with_guard), abs=0.01
    )
    assert metrics["rescue_share"] == pytest.approx(share, abs=0.001)
    assert metrics["rescue_share"] == rows.rescued[rows["index"] > 0].mean()
    assert metrics["law_share"] <= 1 - metrics["rescue_share"]
    began = rows.rescued & ~rows.groupby("vehicle").rescued.shift(fill_value=False)
    assert metrics["rescues"] == began.sum() == (on.events.event == "rescue").sum()


class Reckless(Law):
    """Any gains, of either sign."""

    def __init__(self, gains, gap, headway):
        self.gains, self.gap, self.headway = gains, gap, headway

    def wanted_gap(self, speed):
        return self.gap + self.headway * speed

    def command(self, car):
        push, of_gap, of_speed, of_command = self.gains
        return (
            push - of_gap * car.gap_error - of_speed * car.speed_difference + of_command * car.command_ahead
        )


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1))
def test_no_law_radio_or_engine_gets_under_the_guards_gap(seed):
    random = np.random.default_rng(seed)
    law = Reckless(
        random.uniform([-1, -0.5, -1, -0.5], [4, 3, 3, 1.5]), random.uniform(1.5, 15), random.uniform(0, 1)
    )
    options = {
        "delay": random.integers(6) / 10,
        "loss": random.choice([0, 0.5]),
        "lag": random.choice([0, 0.2, 1]),
    }
    with Simulation(
        leader="sine", controller=law, vehicles=6, safety="on", out=False, seed=1, **options
    ) as sim:
        for time in (2, 9, 14):
            sim.run_until(time)
            sim.brake(0, random.uniform(6, 9))
            sim.run_until(time + random.uniform(0.5, 4))
            sim.brake(0, None)
    assert sim.result.trajectories.gap.min() >= 0.9


def guard(decel=9.0, decel_ahead=9.0, step=0.1):
    return Guard(1.0, decel, decel_ahead, step)


@pytest.mark.parametrize(("decel", "decel_ahead"), [(9, 9), (4, 9), (9, 4)])
def test_at_the_gap_that_it_needs_it_allows_just_the_speed_ahead(decel, decel_ahead):
    of = guard(decel, decel_ahead)
    longer_stop = 25**2 / 2 * max(1 / decel - 1 / decel_ahead, 0)
    assert needed_gap(of, 25) == pytest.approx(1 + 2.5 + longer_stop)
    assert guard_cap(of, needed_gap(of, 25), 25, 25, 0, ballistic=True) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("step", [0.1, 0.5])
@pytest.mark.parametrize(("decel", "decel_ahead"), [(9, 9), (4, 9), (9, 4)])
def test_under_the_euler_update_it_stops_just_behind_one_that_brakes_fully(step, decel, decel_ahead):
    random = np.random.default_rng(1)
    speed, ahead = np.tile(random.uniform(1, 35, 200), (2, 1))
    of = guard(decel, decel_ahead, step)
    gap, begins = needed_gap(of, speed) + random.uniform(0.02, 20, 200), random.uniform(0, 10, 200)
    for time in np.arange(0, 40, step):
        cap = [guard_cap(of, *pair, 0, ballistic=False) for pair in zip(gap, speed, ahead, strict=True)]
        speed = np.maximum(speed + np.minimum(cap, 2) * step, 0)
        ahead = np.maximum(ahead - decel_ahead * step * (time >= begins), 0)
        gap += (ahead - speed) * step
        assert gap.min() >= 1 - 1e-9
    assert gap.max() < 1.01 + decel * step**2 / 8


def test_it_brakes_beyond_its_brakes_only_behind_a_vehicle_that_was_stopped_dead():
    assert guard_cap(guard(), 10, 25, 0, acceleration_ahead=-9, ballistic=True) == -9
    assert guard_cap(guard(), 10, 25, 0, acceleration_ahead=-250, ballistic=True) < -100


def test_a_gap_under_its_floor_is_widened_with_a_warning():
    result = simulate(
        "brake", controller="cp", parameters={"gap": 2}, safety="on", end=4, vehicles=3, out=False
    )
    kept = result.trajectories.gap.dropna()
    assert kept.min() > 1 + 0.1 * 100 / 3.6
    (warning,) = result.summary["warnings"]
    assert all(part in warning for part in ("2 m was asked", f"{kept.max():.1f} m was kept", "--safety off"))
    assert result.summary["metrics"]["rescues"] == 0


def test_early_braking_stops_one_whose_law_brakes_less_hard_than_the_vehicle_ahead():
    of, step, brakes = guard(), 0.1, 4.5
    gap, speed, ahead = 6.0, 13.4, 11.9
    while speed > 0:
        braking = -np.minimum(brakes, ahead / step)
        acceleration = np.minimum(-4.0, early_cap(of, gap, speed, ahead, braking, brakes))
        acceleration = np.maximum(acceleration, -speed / step)
        assert guard_cap(of, gap, speed, ahead, braking, ballistic=False) >= acceleration
        speed, ahead = np.round(speed + step * acceleration, 9), np.round(ahead + step * braking, 9)
        gap = gap + step * (ahead - speed)
