"""Each verb in SUMO, judged by the positions that SUMO itself writes."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import platoon_traci
from platoon_traci import InputError, Law, Simulation
from tests.roads import CAR, HUMAN, column, scenario, straight, vehicle

FCD = ["--fcd-output", "fcd.xml", "--precision", "6"]
STAYING = 'lcKeepRight="0" lcSpeedGain="0" speedDev'


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """Four cars in a platoon. Beside them are an equipped guest and, far behind, a human driver."""
    others = vehicle("guest", 260, 24, lane=1) + vehicle("human", 20, 24, kind="human", lane=1)
    types = (CAR + HUMAN).replace("speedDev", STAYING)
    folder = tmp_path_factory.mktemp("verbs") / "road"
    return straight(types + column(4, 300, 24) + others, lanes=2, end=40, folder=folder)


def started(road, **options):
    simulation = Simulation(road, out=False, sumo_args=FCD, **options)
    simulation.run_until(2)
    return simulation


class Positions:
    """Tables by time and vehicle."""

    def __init__(self):
        rows = pd.DataFrame(
            (
                float(step.get("time")),
                car.get("id"),
                float(car.get("x")),
                float(car.get("speed")),
                car.get("lane"),
            )
            for step in ET.parse("fcd.xml").getroot()
            for car in step
        )
        self.x, self.speed, self.lane = (rows.pivot(index=0, columns=1, values=each) for each in (2, 3, 4))
        self.acceleration = self.speed.diff() / 0.1

    def gap(self, ahead, behind):
        return self.x[ahead] - self.x[behind] - 5


def finished(simulation, end=None):
    simulation.run_until(end or 40)
    result = simulation.close()
    assert result.summary["metrics"]["collisions"] == 0
    assert "refused" not in set(result.events.event)
    return Positions()


def test_set_gap_moves_one_gap_smoothly_and_none_returns(road):
    with started(road) as sim:
        sim.set_speed("v0", 22)
        sim.set_gap("v2", 25)
        sim.run_until(20)
        sim.set_gap("v2", None)
        sumo = finished(sim)
    assert sumo.gap("v1", "v2")[[19.9, 39.9]].tolist() == pytest.approx([25, 15], abs=0.05)
    assert (sumo.gap("v2", "v3") - 15).abs().max() < 0.3
    assert sumo.acceleration.v2.abs().max() < 4


def test_set_speed_slows_a_whole_platoon_and_a_human_until_it_is_ended(road):
    with started(road) as sim:
        for name in ("v0", "human"):
            sim.set_speed(name, 20.5)
        sim.run_until(15)
        assert sim.members == {0: ["v0", "v1", "v2", "v3"]}
        for name in ("v0", "human"):
            sim.set_speed(name, None)
        sumo = finished(sim, 30)
    assert sumo.speed.loc[14.9, ["v0", "v3", "human"]].tolist() == pytest.approx([20.5] * 3, abs=0.02)
    assert sumo.speed.loc[29.9, ["v0", "v3", "human"]].min() > 24


def test_brake_stops_at_that_rate_with_its_platoon_behind_it(road):
    with started(road) as sim:
        sim.brake("v0", 3)
        sumo = finished(sim, 20)
    speed = sumo.speed.v0[1.9]
    # Under the Euler update, a stop is shorter by half a step's travel.
    assert sumo.x.v0[19.9] - sumo.x.v0[1.9] == pytest.approx(speed**2 / 6 - speed * 0.05, abs=0.02)
    assert sumo.speed.loc[19.9, ["v0", "v1", "v2", "v3"]].max() < 0.1
    assert sumo.gap("v0", "v1").min() > 2.5


def test_split_opens_a_drivers_gap_and_lasts_until_join(road):
    with started(road) as sim:
        sim.set_speed("v0", 21)
        sim.split("v2")
        sim.run_until(18)
        assert sorted(sim.members.values()) == [["v0", "v1"], ["v2", "v3"]]
        sim.join("v2")
        sumo = finished(sim)
    assert sumo.gap("v1", "v2")[17.9] > 22
    assert sumo.gap("v1", "v2")[39.9] == pytest.approx(15, abs=0.05)


def test_change_lane_takes_the_whole_platoon_in_one_step(road):
    with started(road) as sim:
        sim.brake("guest", 4)
        sim.run_until(6)
        sim.change_lane("v2", 1)
        sumo = finished(sim, 12)
        assert not (sim.result.events.event == "split").any()
    lanes = sumo.lane[["v0", "v1", "v2", "v3"]]
    assert (lanes.nunique(axis=1) == 1).all()
    assert lanes.v0[[5.9, 11.9]].tolist() == ["road_0", "road_1"]


def test_a_car_enters_an_opened_gap_and_the_platoon_stays_whole(road):
    with started(road) as sim:
        for name in ("v0", "guest"):
            sim.set_speed(name, 24)
        sim.set_gap("v2", 36)
        sim.run_until(16)
        sim.change_lane("guest", 0)
        sim.join("guest")
        sim.set_gap("v2", None)
        sim.run_until(17)
        assert sim.members == {0: ["v0", "v1", "guest", "v2", "v3"]}
        sumo = finished(sim)
    assert sumo.lane.guest[39.9] == "road_0"
    assert [sumo.gap(*pair)[39.9] for pair in (("v1", "guest"), ("guest", "v2"))] == pytest.approx(
        [15, 15], abs=0.1
    )
    assert sumo.acceleration.loc[16:, ["guest", "v2", "v3"]].min().min() > -2


def test_set_law_reaches_the_new_gap_without_a_jump(road):
    with started(road) as sim:
        sim.set_speed("v0", 22)
        sim.run_until(8)
        sim.set_law("v2", "ploeg", headway=1.0)
        sumo = finished(sim)
    assert sumo.gap("v1", "v2")[39.9] == pytest.approx(2 + 22, abs=0.1)
    assert sumo.acceleration.v2.diff()[7.9:8.25].abs().max() < 0.2


def test_a_released_car_keeps_its_drivers_gap_until_it_is_equipped(road):
    with started(road) as sim:
        sim.set_speed("v0", 21)
        sim.release("v3")
        sim.run_until(18)
        assert sim.members == {0: ["v0", "v1", "v2"]}
        sim.equip("v3")
        sumo = finished(sim)
    assert sumo.gap("v2", "v3")[17.9] > 22
    assert sumo.gap("v2", "v3")[39.9] == pytest.approx(15, abs=0.05)


def test_a_released_car_is_guarded_from_one_that_cuts_in_and_brakes_before_its_gap_is_open(road):
    with started(road) as sim:
        sim.release("v3")
        sim.run_until(2.5)
        sim.cut_in("v3")
        sim.run_until(2.8)
        sim.brake("cut-in.1", 8)
        sumo = finished(sim, 8)
    gap = sumo.gap("cut-in.1", "v3").dropna()
    assert gap.iloc[0] < 6
    assert gap.min() >= 2.5
    assert sumo.speed.v3.iloc[-1] < 1


def test_equip_lets_a_human_driver_join(road):
    with started(road) as sim:
        with pytest.raises(InputError, match="'human': it is not equipped"):
            sim.join("human")
        sim.equip("human")
        sim.set_speed("guest", 22)
        sim.run_until(12)
        sim.join("human")
        sim.run_until(13)
        assert ["guest", "human"] in sim.members.values()
        sumo = finished(sim)
    assert sumo.gap("guest", "human")[39.9] < sumo.gap("guest", "human")[12] - 60


def test_a_car_whose_radio_is_cut_falls_back_to_the_gap_of_acc(road):
    with started(road) as sim:
        sim.set_speed("v0", 21)
        sim.cut_radio("v3", 20)
        sumo = finished(sim)
    assert sim.result.events.query("event == 'fallback'").vehicle.tolist() == ["v3"]
    assert sumo.gap("v2", "v3")[21.9] > 23
    assert sumo.gap("v2", "v3")[39.9] == pytest.approx(15, abs=0.2)


def test_cut_in_puts_a_driver_in_the_middle_of_the_gap(road):
    with started(road) as sim:
        sim.cut_in("v2")
        sumo = finished(sim, 20)
    first = sumo.x["cut-in.1"].first_valid_index()
    assert first == pytest.approx(2.0)
    assert [sumo.gap(*pair)[first] for pair in (("v1", "cut-in.1"), ("cut-in.1", "v2"))] == pytest.approx(
        [5, 5], abs=0.3
    )
    assert sumo.gap("cut-in.1", "v2")[19.9] > 20


def test_what_cannot_be_met_raises_at_once_or_is_refused_with_its_reason(road):
    with started(road) as sim:
        with pytest.raises(InputError, match="no vehicle of that name is on the road, but 'guest' is"):
            sim.split("gest")
        with pytest.raises(InputError, match="the lanes 0 to 1"):
            sim.change_lane("v0", 2)
        sim.join("v0")
        sim.set_speed("guest", 24)
        sim.change_lane("guest", 0)
        sim.run_until(4)
        sim.split("v1")
    assert [warning.partition(", ")[2] for warning in sim.result.summary["warnings"]] == [
        "join for vehicle 'v0' was refused: no vehicle ahead.",
        "split for vehicle 'v1' was refused: the run ended first.",
        "change_lane for vehicle 'guest' was refused: the run ended first.",
    ]


STEPS = [
    (2, "set_speed", "v0", {"speed": 21}),
    (2.55, "set_gap", "v1", {"gap": 20}),
    (3, "set_law", "guest", {"law": "meso-flow", "headway": 2}),
    (4, "cut_radio", "v3", {"seconds": 2}),
    (5, "cut_in", "v2", {}),
    (6, "equip", "human", {}),
    (7, "release", "v1", {}),
    (8, "change_lane", "human", {"lane": 0}),
    (9, "brake", "guest", {"decel": 2}),
]


def write_plan(steps):
    tables = ({"time": time, "do": verb, "vehicle": name, **rest} for time, verb, name, rest in steps)
    lines = (line for table in tables for line in ("[[at]]", *(f"{k} = {v!r}" for k, v in table.items())))
    Path("plan.toml").write_text("\n".join(lines))
    return "plan.toml"


def test_a_plan_gives_the_same_run_as_its_verbs_do_in_python(road):
    with Simulation(road, out=False, end=12) as sim:
        for time, verb, name, rest in STEPS:
            sim.run_until(time)
            getattr(sim, verb)(name, **rest)
        by_hand = sim.run()
    planned = platoon_traci.run(road, plan=write_plan(STEPS[::-1]), end=12, out="out", report=False)
    assert planned.trajectories.astype({"vehicle": str}).equals(by_hand.trajectories.astype({"vehicle": str}))
    assert {verb for _, verb, _, _ in STEPS} <= set(planned.events.event)
    assert Path("out/plan.toml").read_text() == Path("plan.toml").read_text()
    assert "plan.toml" in planned.summary["inputs"]


def test_attach_takes_a_plan_and_has_the_verbs(road):
    import libsumo

    plan = write_plan([(2, "set_speed", "v0", {"speed": 21}), (99, "split", "v1", {})])
    libsumo.start(["sumo", "-c", str(road), "--step-length", "0.1", "--no-step-log", *FCD])
    with platoon_traci.attach(libsumo, plan=plan, out=False) as platoons:
        for step in range(200):
            libsumo.simulationStep()
            if step == 30:
                platoons.set_gap("v3", 20)
    libsumo.close()
    sumo = Positions()
    assert (sumo.speed.v0[19.9], sumo.gap("v2", "v3")[19.9]) == pytest.approx((21, 20), abs=0.1)
    assert "'v1' was refused: the run ended before its time, 99 s" in platoons.result.summary["warnings"][-1]


def test_noise_reaches_the_law_and_not_the_metrics(road):
    seen = {}

    class Listening(Law):
        def wanted_gap(self, speed):
            return 15

        def command(self, car):
            if len(car.speed) == 4:
                seen[len(seen)] = car.gap[1:], car.speed_difference[1:] - np.diff(car.speed), car.speed[1:]
                assert (car.vehicle[1], car.vehicle_type[1]) == ("v1", "car")
            return -car.gap_error - 2 * car.speed_difference

    with started(road, controller=Listening, gap_noise=0.5, speed_noise=0.2, slow_speed=0) as sim:
        sim.set_speed("v0", 24)
        sumo = finished(sim)
    true = np.array([sumo.gap(f"v{i}", f"v{i + 1}") for i in range(3)]).T
    gap, speed_error, _ = (np.array(each)[-300:] for each in zip(*seen.values(), strict=True))
    rows = sim.result.trajectories.query("index > 0 and time > 9.95")
    extra = rows.extra_gap.to_numpy().reshape(300, 3)
    assert (gap + extra - true[-301:-1]).std() == pytest.approx(0.5, rel=0.08)
    assert speed_error.std() == pytest.approx(0.2, rel=0.08)
    assert sim.result.summary["metrics"]["min_gap"] == pytest.approx(true.min(), abs=1e-3)


def test_a_teleport_that_ends_an_order_is_told():
    nodes = {"a": (0, 0), "b": (200, 0), "c": (1200, 0)}
    edges = {"one": ("a", "b", 1, 20), "two": ("b", "c", 1, 20)}
    cars = CAR + '<route id="r" edges="one two"/>' + vehicle("v", 50, 5)
    path = scenario(nodes, edges, cars, options='<time-to-teleport value="3"/>', end=15)
    with Simulation(path, out=False) as simulation:
        simulation.step()
        simulation.set_speed("v", 0)
        warnings = simulation.run().summary["warnings"]
    assert any("teleported vehicle 'v', which ends what verbs had set" in each for each in warnings)
