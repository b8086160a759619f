"""The paper's test, against reference values from a separate implementation and against theory."""

import numpy as np
import pytest

import platoon_traci

PAIRS = (1, 2, 3, 5, 10, 20, 30)
PEAK_ERRORS = {
    ("cp", 0.1): (1.3361, 0.2026, 0.1888, 0.1592, 0.1183, 0.0801, 0.0630),
    ("vp", 0.1): (1.3361, 0.1520, 0.1408, 0.1116, 0.0777, 0.0513, 0.0352),
    ("cp", 0.01): (1.3388, 0.1989, 0.1856, 0.1566, 0.1168, 0.0798, 0.0621),
    ("vp", 0.01): (1.3388, 0.1484, 0.1385, 0.1112, 0.0775, 0.0511, 0.0335),
}
laws = pytest.mark.parametrize("law", ["cp", "vp"])


def paper(law, **options):
    return platoon_traci.simulate("paper", controller=law, **{"perturb": 0, "report": False, **options})


def table(result, column):
    return result.trajectories.pivot(index="time", columns="index", values=column)


@pytest.mark.parametrize(("law", "step"), PEAK_ERRORS)
def test_peak_errors_match_the_reference(law, step):
    result = paper(law, step_length=step)
    peaks = table(result, "gap_error").abs().max()
    assert peaks[list(PAIRS)].tolist() == pytest.approx(PEAK_ERRORS[law, step], abs=1e-3)
    assert result.summary["metrics"]["peak_error_by_pair"] == peaks[1:].tolist()


@laws
@pytest.mark.parametrize(("kp", "kv"), [(1, 2), (2, 2.5)])
def test_first_pair_settles_under_the_pulse(law, kp, kv):
    error = table(paper(law, parameters={"kp": kp, "kv": kv}, end=30), "gap_error")
    assert error[1].iloc[-1] == pytest.approx(-4 / (1 + kp * kv), abs=2e-3)


@laws
@pytest.mark.parametrize("vehicles", [300, 3000])
def test_vehicles_behind_change_nothing_ahead(law, vehicles):
    short, long = (table(paper(law, vehicles=n, perturb=1, record_every=1), "gap") for n in (31, vehicles))
    np.testing.assert_allclose(long.iloc[:, :31], short, atol=1e-8)


@laws
def test_without_macroscopic_term_only_the_first_pair_has_an_error(law):
    error = table(paper(law, parameters={"a": 0, "b": 0}), "gap_error").abs().max()
    assert error[1] > 1
    assert error[2:].max() < 1e-9


@laws
def test_psi_is_bounded_by_the_largest_error_ahead(law):
    result = paper(law, perturb=1, parameters={"gamma_p": 0.7, "gamma_v": 0.3})
    for psi, error, gamma in (("psi_p", "gap_error", 0.7), ("psi_v", "speed_difference", 0.3)):
        bound = gamma * table(result, error).abs().cummax(axis=1)
        assert (table(result, psi).abs() <= bound + 1e-12).all().all()
        assert table(result, psi).abs().max().max() > 0.1


def test_a_step_of_one_second_collides_and_half_a_second_does_not():
    assert paper("cp", step_length=0.5).summary["metrics"]["collisions"] == 0
    result = paper("cp", step_length=1)
    assert result.summary["warnings"]
    first = result.summary["metrics"]["first_collision"]
    event = result.events.iloc[0]
    assert (event.event, event.time, event.vehicle) == ("collision", first["time"], first["vehicle"])
    assert table(result, "gap").loc[first["time"], int(first["vehicle"])] <= 0


def test_the_seed_alone_decides_the_start():
    first, again, other = (paper("vp", perturb=1, seed=seed, end=5).trajectories for seed in (4, 4, 5))
    assert first.equals(again)
    assert not first.equals(other)


def test_metrics_come_from_every_step_whatever_is_recorded():
    coarse = paper("vp", record_every=7)
    assert coarse.trajectories.time.unique().tolist() == list(range(0, 60, 7))
    assert coarse.summary["metrics"] == paper("vp").summary["metrics"]


def test_warm_up_leaves_out_the_start():
    result = paper("vp", warm_up=40)
    late = result.trajectories.query("time >= 40")
    assert result.summary["metrics"]["min_gap"] == late.gap.min()
    rms = late.groupby("index").acceleration.apply(lambda values: np.sqrt((values**2).mean()))
    assert result.summary["metrics"]["acceleration_ratio"] == pytest.approx(rms[30] / rms[0])
