"""The human drivers, against SUMO's IDM and against their equations."""

import numpy as np
import pytest

from platoon_traci import simulate
from platoon_traci.plugins.loading import load_law
from tests.roads import straight, vehicle


def by_place(leader="paper", **options):
    rows = simulate(leader, **{"vehicles": 6, "perturb": 0, "out": False} | options).trajectories
    return rows.pivot(index="time", columns="index")


def gaps_under_sumos_idm(ours):
    import libsumo

    cars = [str(place) for place in ours.speed.columns]
    fronts = 500 - (ours.gap.iloc[0].fillna(0) + 5).cumsum()
    driver = (
        '<vType id="car" carFollowModel="IDM" accel="1.3" decel="2" emergencyDecel="9" tau="1" minGap="2" '
        'length="5" maxSpeed="45" speedDev="0"/>'
    )
    starts = zip(cars, fronts, ours.speed.iloc[0], strict=True)
    path = straight(driver + "".join(vehicle(*start) for start in starts), speed=45, end=100)
    libsumo.start(
        ["sumo", "-c", str(path), "--step-length", "0.1", "--step-method.ballistic", "--no-step-log"]
    )
    try:
        libsumo.simulationStep()
        libsumo.vehicle.setSpeedMode("0", 0)
        positions = []
        for speed in ours.speed[0].shift(-1).ffill():
            positions.append([libsumo.vehicle.getLanePosition(car) for car in cars])
            libsumo.vehicle.setSpeed("0", speed)
            libsumo.simulationStep()
    finally:
        libsumo.close()
    return -np.diff(positions) - 5


@pytest.mark.parametrize("leader", ["paper", "sine", "brake"])
def test_idm_drives_as_sumos_does(leader):
    ours = by_place(leader, string="idm")
    difference = np.abs(ours.gap.to_numpy()[:, 1:] - gaps_under_sumos_idm(ours))
    assert difference.max() < 1e-6


@pytest.mark.parametrize("law", ["idm", "ovm"])
def test_a_string_of_drivers_starts_steady_and_stops_in_an_emergency(law):
    rows = by_place("brake", string=law)
    assert rows.acceleration.loc[:4.9].abs().max(axis=None) < 1e-9
    assert rows.gap.min(axis=None) > 0
    assert rows.speed.iloc[-1].max() < 0.2


def test_ovm_passes_a_small_wave_on_as_its_transfer_function_says(tmp_path):
    time, frequency = np.arange(0, 80, 0.02), 0.5
    rows = np.c_[time, 18 + 0.1 * np.sin(frequency * time)]
    np.savetxt(tmp_path / "wave.csv", rows, delimiter=",", header="time,speed (m/s)", comments="")
    speed = by_place(tmp_path / "wave.csv", string="ovm", vehicles=2, step_length=0.04).speed.loc[40:]
    law, s = load_law("ovm").plugin, 1j * frequency
    slope = law.alpha * law.top_speed / 2 * np.pi / law.span  # at half of the top speed
    gain = abs((law.beta * s + slope) / (s**2 + (law.alpha + law.beta) * s + slope))
    assert np.ptp(speed[1]) / np.ptp(speed[0]) == pytest.approx(gain, rel=0.01)


def test_a_human_takes_no_lag_needs_no_radio_and_is_not_equipped():
    plain, hampered = (by_place("sine", string="idm", end=10, **each) for each in ({}, {"lag": 1, "loss": 1}))
    assert plain.position.equals(hampered.position)
    assert not plain.equipped.iloc[:, 1:].any(axis=None)


def test_the_follower_of_a_human_hears_a_command_of_zero():
    rows = by_place("sine", string="idm cp", vehicles=3, end=10, parameters={"cp.a": 0, "cp.b": 0})
    assert rows.command[1].abs().max() > 0.5
    by_radar = -3 * rows.speed_difference[2] - 3 * rows.gap_error[2]
    assert rows.command[2].to_numpy() == pytest.approx(by_radar.to_numpy())


@pytest.mark.parametrize("law", ["idm", "ovm"])
def test_a_driver_acts_one_reaction_time_late(law):
    prompt, late = (
        by_place("brake", string=law, end=7, parameters={"reaction_time": time}).acceleration[1]
        for time in (0, 0.6)
    )
    assert (late < -1e-6).idxmax() - (prompt < -1e-6).idxmax() == pytest.approx(0.6)


@pytest.mark.parametrize("step", [0.1, 0.025])
def test_noise_changes_a_speed_in_a_second_by_as_much_at_any_step(step):
    options = {
        "string": "idm",
        "vehicles": 500,
        "end": 0.3,
        "step_length": step,
        "parameters": {"noise": 0.2},
    }
    first, again, other = (by_place("brake", seed=seed, **options).speed for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert first.iloc[round(0.2 / step)].std() == pytest.approx(0.2 * 0.2**0.5, rel=0.15)
