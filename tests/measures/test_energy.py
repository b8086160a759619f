"""Energy and fuel against closed forms, SUMO's emission models and track tests."""

from pathlib import Path

import numpy as np
import pytest

from platoon_traci import InputError, Simulation, load, run, simulate
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.vehicles.slipstream import Slipstream
from tests.roads import CAR, HUMAN, column, straight, vehicle

ROLLING, DRAG = 147.15, 0.42  # of the default car


def test_a_string_uses_the_sum_of_its_steps():
    result = simulate("sine", string="idm ploeg", vehicles=5, end=20, warm_up=4, out=False)
    rows = result.trajectories.query("time > 3.95")
    speed = rows.speed + rows.acceleration * 0.05
    work = ((1500 * rows.acceleration + ROLLING + DRAG * speed**2) * speed).clip(lower=0) * 0.1
    vehicles = result.vehicles.set_index("vehicle")
    assert vehicles.energy.to_dict() == pytest.approx(work.groupby(rows.vehicle).sum().to_dict())
    follows = rows.vehicle != "0"
    expected = 1000 * work[follows].sum() / (0.1 * speed[follows].sum())
    assert result.summary["metrics"]["energy_per_km"] == pytest.approx(expected)
    assert vehicles.equipped.tolist() == [True, False, True, False, True]
    times = vehicles[["time_head", "time_human", "time_middle", "time_tail"]].to_numpy()
    assert times == pytest.approx(16 * np.eye(4)[[0, 1, 2, 1, 3]])


def test_a_start_up_a_hill_takes_kinetic_and_potential_energy_and_the_resistance():
    own = {"airDragCoefficient": 0.3, "frontSurfaceArea": 2.5, "rollDragCoefficient": 0.012}
    inside = "".join(f'<param key="{key}" value="{value}"/>' for key, value in own.items())
    kind = f'<vType id="own" mass="2000" accel="2" sigma="0" speedDev="0">{inside}</vType>'
    path = straight(kind + vehicle("v", 5, 0, kind="own"), length=1000, speed=20, end=30)
    network = path.with_name("road.net.xml")
    network.write_text(network.read_text().replace("0.00,-1.60 1000.00,-1.60", "0,-1.6,0 1000,-1.6,30"))
    row = run(path, penetration=0, step_length=0.1, out=False).vehicles.iloc[0]
    drag = 0.5 * 1.2 * 0.3 * 2.5 * 20**2
    # Over the 100 m of its start, the square of its speed grows evenly.
    expected = 0.5 * 2000 * 20**2 + 2000 * 9.81 * (0.03 + 0.012) * row.distance + drag * (row.distance - 50)
    assert row.distance == pytest.approx(100 + 20 * (row.time_human - 10), abs=1)
    assert row.energy == pytest.approx(expected, rel=0.003)


def test_samples_give_the_energy_of_every_step_in_mixed_traffic():
    def energy(**options):
        metrics = run("merge.sumocfg", penetration=0.5, end=50, out=False, **options).summary["metrics"]
        return [metrics["traffic"][group]["energy_per_km"] for group in ("equipped", "human")]

    assert energy() == pytest.approx(energy(sample_every=0.1), rel=0.005)


@pytest.mark.parametrize(
    "name", ["HBEFA4/PC_PHEV_petrol_Euro-6d_(P)", "HBEFA4/PC_diesel_Euro-4", "HBEFA3/HDV", "HBEFA2/P_7_7"]
)
def test_sumos_fuel_is_a_mass_though_its_outputs_give_volumes(name):
    path = straight(f'<vType id="own" emissionClass="{name}"/>' + vehicle("v", 20, 5, kind="own"), end=3)

    def fuel(*arguments):
        result = run(path, emissions=True, sumo_args=arguments, out=False)
        return result.summary["metrics"]["traffic"]["all"]["fuel"]

    assert fuel("--emissions.volumetric-fuel") == pytest.approx(fuel())


def test_a_vehicle_that_is_equipped_on_its_way_counts_as_equipped():
    with Simulation(
        straight(HUMAN + column(3, 200, 20, kind="human"), end=3), penetration=0, out=False
    ) as ours:
        ours.run_until(1)
        ours.equip("v1")
        ours.run()
    traffic = ours.result.summary["metrics"]["traffic"]
    assert [traffic[group]["vehicles"] for group in ("all", "equipped", "human")] == [3, 1, 2]
    assert ours.result.vehicles.equipped.sum() == 1


@pytest.mark.parametrize(
    ("vehicle_class", "mass", "emission_class", "speed"),
    [
        ("passenger", 1500, "HBEFA4/PC_petrol_Euro-4", 30),
        ("trailer", 29400, "HBEFA4/TT_AT_gt34-40t_Euro-VI_A-C", 24),
    ],
)
def test_a_lone_vehicle_burns_about_what_sumo_says(vehicle_class, mass, emission_class, speed):
    own = f'vClass="{vehicle_class}" mass="{mass}" emissionClass="{emission_class}"'
    kind = f'<vType id="own" {own} sigma="0" speedDev="0"/>'
    path = straight(kind + vehicle("v", 20, speed - 3, kind="own"), speed=speed, end=60)
    traffic = run(path, penetration=0, emissions=True, out=False).summary["metrics"]["traffic"]["all"]
    assert traffic["tractive_fuel_per_km"] == pytest.approx(traffic["fuel_per_km"], rel=0.2)
    assert traffic["slipstream_saving"] == 0


def test_three_trucks_save_about_what_they_did_on_the_track():
    together = {}
    for gap in (17, 43):
        result = run("trucks.sumocfg", parameters={"gap": gap}, warm_up=35, end=40, out=False)
        trucks = result.vehicles.set_index("vehicle")
        assert (1 - trucks.fuel / trucks.fuel_without_slipstream).idxmin() == "first"
        together[gap] = result.summary["metrics"]["traffic"]["all"]["slipstream_saving"]
    assert 0.05 < together[17] < 0.11
    assert 0.03 < together[43] < together[17]


def test_humans_gain_as_much_as_a_platoon_at_the_same_gap():
    close = HUMAN.replace('id="human"', 'id="human" tau="0.3"')
    path = straight(CAR + close + column(3, 1000, 25) + column(3, 200, 25, kind="human", prefix="h"), end=3)
    vehicles = run(path, out=False).vehicles.set_index("vehicle")
    saving = 1000 * (vehicles.fuel_without_slipstream - vehicles.fuel)  # in g
    assert saving["h2"] == pytest.approx(saving["v2"], rel=0.05)
    assert saving["h2"] > 0.2


def test_a_users_table_gives_each_place_its_drag():
    Path("drag.csv").write_text("Gap;lead;middle;tail\n10;0,9;0,5;0,6\n20;1;0,7;0,8\n")
    Path("cruise.csv").write_text("time (s),speed (m/s)\n0,20\n5,20\n")
    vehicles = simulate("cruise.csv", vehicles=3, slipstream="drag.csv", out=False).vehicles
    shares = (vehicles.energy / vehicles.distance - ROLLING) / (DRAG * 20**2)
    assert shares.tolist() == pytest.approx([0.95, 0.6, 0.7], abs=0.005)


@pytest.mark.parametrize(
    "text",
    [
        "gap,lead,tail,\n10,1,.8,\n,,,\n",
        ",gap,lead,middle,tail,Notes\n,10,1,n/a,0.8,dry road\n",
        "Wind tunnel, May\n\nGap (m);Lead;Tail\n10;100%;80,0 %\n",
        "# gap_m lead tail\n10 1 8e-1\n# measured\n",
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(text):
    Path("drag.csv").write_text(text)
    assert drag_curves("drag.csv") == {"car": [(10, 1, 0.8, 0.8)], "truck": [(10, 1, 0.8, 0.8)]}


def test_a_car_shelters_a_truck_little_and_nothing_reaches_beyond_the_table():
    def tail(gap, area, is_truck):
        slipstream = Slipstream(drag_curves("on"))
        return slipstream.drag_share(np.array([-1, 0]), np.array([np.inf, gap]), *np.array([area, is_truck]))[
            1
        ]

    assert tail(15.5, [2, 2], [0, 0]) == pytest.approx(0.837)
    assert tail(15.5, [2, 10], [0, 1]) == pytest.approx(1 - 0.163 / 5)
    assert tail(50, [10, 2], [1, 0]) == pytest.approx(0.874)
    assert tail(50, [2, 2], [0, 0]) == tail(200, [10, 10], [1, 1]) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gap,saving\n10,5\n", "must have the columns"),
        ("gap,lead,tail\n10,95,80\n", "line 2: lead is the drag as a share"),
        ("gap,lead,tail\n10,1,0.8\n10,1,0.7\n", "line 3: a gap of 10 m is given twice"),
        ("gap,lead,tail,Tail\n10,1,0.8,0.7\n", "'tail' is repeated"),
        ("gap,lead,midle,tail\n10,1,0.7,0.8\n", "'midle' is unknown"),
        ("gap (ft),lead,tail\n10,1,0.8\n", "Gaps are in metres"),
        ("gap,lead,tail,\n10,1,0,8\n", "'8' stands in a column with no name"),
        ("gap,lead,tail\n10,0.04,0.1\n", "looks like a saving, for which the factor is 0.96"),
        ("gap,lead,tail\n10,0%,25%\n", "looks like a saving"),
        ("class,gap,lead,tail\nbus,10,1,0.8\n", "car or truck"),
        (None, "no such file"),
    ],
)
def test_a_bad_table_is_refused(text, message):
    if text:
        Path("drag.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        simulate(slipstream="drag.csv")
    assert not Path("results").exists()


def test_every_motor_vehicle_gets_one_row_though_accounts_are_used_again():
    kinds = HUMAN + '<vType id="bike" vClass="bicycle"/>'
    flow = '<flow id="f" type="human" route="r" begin="0" end="70" period="2" departSpeed="desired"/>'
    path = straight(kinds + flow + vehicle("b", 10, 5, kind="bike", depart=72), length=200, end=90)
    result = run(path, penetration=0, report=False, out="out")
    vehicles = load(result.path).vehicles
    assert list(vehicles[vehicles.energy.isna()].vehicle) == ["b"]
    vehicles = vehicles.dropna(subset="energy")
    assert sorted(vehicles.vehicle) == sorted(f"f.{number}" for number in range(35))
    assert vehicles.distance.to_numpy() == pytest.approx(195, abs=2.6)
    assert result.flows.empty
