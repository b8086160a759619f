import numpy as np
import pytest

import platoon_traci
from platoon_traci import Road, bundled
from platoon_traci.plugins.loading import load_head


def late_speeds(**options):
    result = platoon_traci.run("ring.sumocfg", report=False, record_every=1, **options)
    assert result.summary["metrics"]["collisions"] == 0
    traffic = result.traffic
    assert traffic.vehicle.nunique() == 22
    return traffic.speed[traffic.time >= 600]


def test_harmonize_ends_the_rings_waves_and_costs_no_speed():
    human, damped = late_speeds(penetration=0), late_speeds(head="harmonize")
    assert human.min() < 0.1
    assert damped.std() < 0.1 * human.std()
    # No steady speed can pass the IDM's own for 22 cars of 5 m on 260 m.
    assert human.mean() < damped.mean() < 260 / 22 - 5 - 2


def test_one_car_dissolves_a_wave_that_is_fully_grown():
    import libsumo

    def speeds():
        return np.array([libsumo.vehicle.getSpeed(car) for car in libsumo.vehicle.getIDList()])

    libsumo.start(["sumo", "-c", str(bundled.scenario_files()["ring.sumocfg"]), "--no-step-log"])
    try:
        libsumo.simulationStep(300)
        before = speeds()
        with platoon_traci.attach(libsumo, head="harmonize", vtype="first", report=False):
            for _ in range(2000):
                libsumo.simulationStep()
            after = speeds()
    finally:
        libsumo.close()
    assert before.std() > 3
    assert after.std() < 0.1 * before.std()
    assert after.mean() > before.mean()


def test_follower_stopper_commands_the_published_speeds():
    # Closing at 2 m/s, the three gaps are 4.5 + 4/3, 5.25 + 2 and 6 + 4 m.
    gap = np.array([3, 4.5 + 4 / 3, (4.5 + 4 / 3 + 7.25) / 2, 7.25, 8.625, 10, 50])
    same = {
        "speed": 5,
        "desired_speed": 30,
        "speed_ahead": 3,
        "min_gap": 2,
        "time_gap": 1,
    }
    road = Road(step=0.1, gap=gap, state=np.empty((0, 7)), **{k: np.full(7, v) for k, v in same.items()})
    head = load_head("follower-stopper", {"speed": 7, "response": 1}).plugin
    assert road.speed + head.command(road) == pytest.approx([0, 0, 1.5, 3, 5, 7, 7])
