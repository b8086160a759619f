"""Trucks on a hill in SUMO, against the speed at which their power meets their road load."""

import numpy as np
import pytest
from scipy.optimize import brentq

from platoon_traci import InputError, run
from tests.roads import platoons_at, splits, straight, vehicle

POWER = 0.9 * 325e3


def truck(name, mass, inside=""):
    return f'<vType id="{name}" vClass="trailer" mass="{mass}" sigma="0" speedDev="0">{inside}</vType>'


def hill(routes, end=150):
    """It rises by 5%."""
    path = straight(routes, length=4000, speed=23, end=end)
    network = path.with_name("road.net.xml")
    network.write_text(network.read_text().replace("0.00,-1.60 4000.00,-1.60", "0,-1.6,0 4000,-1.6,200"))
    return path


def balance(mass, power=POWER):
    climbing = mass * 9.81 * (0.007 + np.sin(np.arctan(0.05)))
    return brentq(lambda speed: (climbing + 0.5 * 1.2 * 10 * 0.6 * speed**2) * speed - power, 1, 50)


def last_rows(result):
    rows = result.trajectories
    return rows[rows.time == rows.time.max()].set_index("vehicle")


def light_before_heavy(inside=""):
    types = truck("light", 20000) + truck("heavy", 40000)
    return types + vehicle("a", 100, 20, kind="light", inside=inside) + vehicle("b", 60, 20, kind="heavy")


def test_a_loaded_truck_settles_where_its_power_meets_its_road_load():
    own = '<param key="platoon.dynamics" value="powertrain"/>'
    own += '<param key="platoon.dynamics.lag" value="0.3..0.6"/>'
    result = run(hill(truck("heavy", 40000, own) + vehicle("a", 50, 20, kind="heavy")), out=False)
    last, row = last_rows(result).loc["a"], result.vehicles.iloc[0]
    assert (last.speed, last.slope) == pytest.approx((balance(40000), 5), rel=0.005)
    assert 0.3 < row.lag < 0.6
    assert row.energy == pytest.approx(POWER * 150, rel=0.01)  # since the energy has the same road load


def test_a_head_keeps_to_what_its_weakest_follower_can_do():
    options = {"dynamics": "powertrain", "dynamics_parameters": {"b.mass": 44000, "dead_time": 0.2}}
    result = run(hill(light_before_heavy()), controller="ploeg", out=False, **options)
    assert (splits(result), platoons_at(result, 149)) == ([], [["a", "b"]])
    assert last_rows(result).speed.tolist() == pytest.approx([balance(44000)] * 2, rel=0.03)
    gap = result.trajectories.dropna(subset="gap").set_index("time").gap
    assert (gap[149] - gap[139]) / 10 == pytest.approx(-0.015 * balance(44000), rel=0.3)  # it still closes up
    assert sorted(result.vehicles.mass) == [20000, 44000]


def test_a_truck_that_falls_behind_a_prescribed_head_names_the_slope():
    schedule = '<param key="platoon.speeds" value="0 20"/>'
    result = run(hill(light_before_heavy(schedule), end=70), dynamics="powertrain", out=False)
    assert {reason for _, reason in splits(result)} == {"slope"}


def test_the_figure_of_the_motion_shows_the_slope():
    result = run(hill(light_before_heavy(), end=5), dynamics="powertrain", report=False)
    assert "Slope (%)" in [axes.get_ylabel() for axes in result.plot("motion").axes]


def test_a_parameter_that_the_types_dynamics_lacks_is_refused():
    own = '<param key="platoon.dynamics.power" value="2e5"/>'
    with pytest.raises(InputError, match=r"vType 'heavy': power .* Add --dynamics powertrain"):
        run(hill(truck("heavy", 40000, own) + vehicle("a", 50, 20, kind="heavy")), out=False)
