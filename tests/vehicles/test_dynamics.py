"""Each vehicle's own dynamics on the track: lags, dead times, draws, and a user's plug-in."""

import numpy as np
import pytest

from platoon_traci import InputError, LawError, bundled, simulate, sweep
from platoon_traci.inputs.dynamics import string_values
from platoon_traci.inputs.settings.runs import LawSettings


def columns(result, name):
    """A row for each step, and a column for each car."""
    table = result.trajectories.pivot(index="time", columns="vehicle", values=name)
    return table[sorted(table.columns, key=int)].to_numpy()


def test_four_cars_with_their_own_lags_and_dead_times_match_a_plain_loop():
    lags, dead_times, step = [0.0, 0.1, 0.45, 0.25, 0.0], [0.0, 0.2, 0.0, 0.13, 0.3], 0.1
    own = {f"{car}.lag": lag for car, lag in enumerate(lags)}
    own |= {f"{car}.dead_time": late for car, late in enumerate(dead_times)}
    result = simulate("sine", controller="ploeg", vehicles=5, end=30, dynamics_parameters=own, out=False)
    law = result.summary["controller"]["parameters"]
    headway, standstill, kp, kd = (law[name] for name in ("headway", "standstill", "kp", "kd"))

    def head_speed(time):
        return (100 + 10 * np.sin(2 * np.pi * 0.2 * time)) / 3.6

    speed, gap = [head_speed(0)] * 5, [standstill + headway * head_speed(0)] * 5
    engine, commands, speeds, gaps = [0.0] * 5, [[0.0] * 5 for _ in range(5)], [], []
    for count in range(300):
        speeds.append(speed)
        gaps.append(gap[1:])
        commands[0].append((head_speed((count + 1) * step) - speed[0]) / step)
        for car in range(1, 5):
            error = gap[car] - standstill - headway * speed[car]
            error_rate = speed[car - 1] - speed[car] - headway * engine[car]
            last = commands[car][-1]
            rate = (kp * error + kd * error_rate + commands[car - 1][-1] - last) / headway
            commands[car].append(min(max(last + step * rate, -4), 4))
        for car in range(5):
            # The command is held over each step, so a hundredth of a second at a time is exact.
            ticks = np.repeat(commands[car], 10)[::-1][round(100 * dead_times[car]) :][:10]
            engine[car] += step / (lags[car] + step) * (ticks.mean() - engine[car])
        moved = [step * (speed[car] + engine[car] * step / 2) for car in range(5)]
        gap = [gap[car] + moved[car - 1] - moved[car] for car in range(5)]
        speed = [speed[car] + engine[car] * step for car in range(5)]
    assert columns(result, "speed")[:300] == pytest.approx(np.array(speeds), abs=1e-9, rel=0)
    assert columns(result, "gap")[:300, 1:] == pytest.approx(np.array(gaps), abs=1e-9, rel=0)


def test_a_draw_depends_on_the_seed_and_the_id_alone():
    settings = LawSettings(dynamics_parameters={"lag": "0.2..0.7", "dead_time": "0.2..0.7", "3.lag": 0.1})
    many, few = string_values(settings, 500, 1), string_values(settings, 5, 1)
    assert (many["lag"][:5] == few["lag"]).all()
    assert few["lag"][3] == 0.1
    assert np.histogram(many["lag"], 5, (0.2, 0.7))[0] == pytest.approx([100] * 5, abs=30)
    assert abs(np.corrcoef(many["lag"], many["dead_time"])[0, 1]) < 0.15
    assert (string_values(settings, 5, 2)["dead_time"] != few["dead_time"]).all()


def test_the_guard_keeps_cars_apart_however_late_they_answer():
    late = {"lag": "0..2", "dead_time": "0..1.5"}
    options = {"vehicles": 12, "end": 20, "dynamics_parameters": late, "out": False}
    assert simulate("brake", **options).summary["metrics"]["collisions"] > 0
    assert simulate("brake", safety="on", **options).summary["metrics"]["min_gap"] > 0.97


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dynamics_parameters": {"lag": "0.7..0.2"}}, "LOW..HIGH"),
        ({"dynamics_parameters": {"lag": "-1..1"}}, "must be ≥ 0"),
        ({"dynamics_parameters": {"deadtime": 1}}, "dead_time"),
        ({"dynamics_parameters": {"31.lag": 1}}, "--dynamics-set 31.lag: Unknown vehicle"),
        ({"dynamics_parameters": {"lag": 1}, "lag": 0.5}, "Leave one out"),
        ({"dynamics": "ploeg"}, "Unknown dynamics"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        simulate("sine", out=False, **options)


def test_the_vehicles_table_has_each_drawn_lag_and_mass():
    options = {"dynamics": "powertrain", "dynamics_parameters": {"lag": "0.1..0.3", "mass": "1000..2500"}}
    cars = simulate("sine", vehicles=4, end=2, seed=7, out=False, **options).vehicles
    drawn = string_values(LawSettings(**options), 4, 7)
    assert ([drawn["lag"], drawn["mass"]] == cars[["lag", "mass"]].to_numpy().T).all()


def test_a_car_accelerates_first_by_its_traction_and_then_by_its_power():
    result = simulate(
        lambda time: 35.0,
        start_gaps=[500],
        start_speeds=[0],
        vehicles=2,
        end=20,
        dynamics="powertrain",
        dynamics_parameters={"power": 30e3, "traction": 0.3},
        out=False,
    )
    speed, acceleration = (columns(result, name)[:-1, 1] for name in ("speed", "acceleration"))
    force = 1500 * acceleration + 1500 * 9.81 * 0.01 + 0.5 * 1.2 * 2.0 * 0.35 * speed**2
    assert force[speed < 6] == pytest.approx(0.3 * 1500 * 9.81)
    assert (force * speed)[speed > 7] == pytest.approx(30e3)


OWN = """
from platoon_traci import Dynamics, Parameter

class Weak(Dynamics):
    gain = Parameter(0.8)

    def acceleration(self, motion, demand):
        return self.gain * demand
"""


def test_a_users_dynamics_gets_each_cars_values_and_is_kept_with_the_result(tmp_path):
    (file := tmp_path / "weak.py").write_text(OWN)
    options = {"controller": "acc", "vehicles": 3, "end": 5, "dynamics": file, "report": False}
    result = simulate("sine", dynamics_parameters={"2.gain": 0.5}, out=tmp_path / "out", **options)
    command, acceleration = (columns(result, name)[:-1] for name in ("command", "acceleration"))
    assert acceleration == pytest.approx(command * [1, 0.8, 0.5], abs=1e-9)
    assert (tmp_path / "out/dynamics.py").read_text() == OWN
    file.write_text(OWN.replace("self.gain * demand", "demand / 0"))
    with pytest.raises(LawError, match=r"weak.py: at time 0 s, .* acceleration\(\) returned"):
        simulate("sine", out=False, **options)


def test_a_study_varies_the_dynamics_and_its_values(tmp_path):
    (file := tmp_path / "own.py").write_bytes(bundled.plugin_files()["powertrain"].read_bytes())
    vary = {"dynamics": ["double-integrator", str(file)], "dynamics_parameters.power": [20e3, 1e6]}
    study = {"leader": "paper", "vehicles": 2, "end": 14, "controller": "acc", "vary": vary}
    ideal, weak, strong = sweep(study, out=tmp_path / "out", jobs=1, report=False).runs["energy_per_km"]
    assert weak < 0.8 * ideal
    assert strong == pytest.approx(ideal)
