"""The array code against plain loops over vehicles."""

import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from platoon_traci import Law, signed_spread
from platoon_traci.control.chain import pass_back
from platoon_traci.fleet.layout import Layout
from platoon_traci.plugins.macroscopic import filter_step, signed_spread_by_index

sizes = st.lists(st.integers(1, 12), min_size=1, max_size=5).map(np.array)
seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_signed_spread_is_the_signed_population_deviation(seed):
    values = np.random.default_rng(seed).normal(size=9).tolist()
    expected = [np.sign(sum(values[:n])) * statistics.pstdev(values[:n]) for n in range(1, 10)]
    for kind in (np.array, pd.Series, list):
        assert signed_spread(kind(values)) == pytest.approx(expected, abs=1e-9)


def test_psi_of_the_first_cars_is_the_same_in_a_very_long_platoon():
    tables = np.random.default_rng(0).normal(size=(2, 1, 5000))
    assert np.array_equal(np.array(Law().psi(*tables))[..., :9], Law().psi(*tables[..., :9]))


def test_a_mean_within_rounding_of_zero_has_no_sign():
    assert signed_spread(np.array([0.1, 0.2, -0.3]))[-1] == 0


@given(sizes, seeds)
def test_pass_back_solves_every_followers_equation_at_once(sizes, seed):
    random, layout = np.random.default_rng(seed), Layout(sizes)
    weight, offset = random.uniform(-1.5, 1.5, layout.count), random.normal(0, 2, layout.count)
    low, high = random.uniform([[-4], [1]], [[-1], [4]], (2, layout.count))
    wanted, command = pass_back(weight, offset, low, high, layout.follows)
    assert wanted == pytest.approx(np.where(layout.follows, weight * np.roll(command, 1) + offset, low))
    assert command == pytest.approx(wanted.clip(low, high))


@given(sizes, seeds)
def test_a_platoon_is_not_touched_by_another_even_in_rounding(sizes, seed):
    values = np.random.default_rng(seed).normal(size=sizes.sum())
    values[: -sizes[-1]] *= 1e6

    def last_platoon(layout, values):
        limit = np.full(layout.count, 4.0)
        _, command = pass_back(np.ones(layout.count), values, -limit, limit, layout.follows)
        both = signed_spread_by_index(values, layout.index), command
        return [each[-sizes[-1] :].tolist() for each in both]

    assert last_platoon(Layout(sizes), values) == last_platoon(Layout(sizes[-1:]), values[-sizes[-1] :])


def test_the_filter_step_is_exact():
    decay = np.exp(-1.5 * 0.4)
    expected = [decay, 0.5 * (1 - decay) / 1.5, 2 * (1 - decay) / 1.5]
    assert filter_step(np.array([[-1.5]]), np.array([[0.5, 2]]), 0.4)[0] == pytest.approx(expected, rel=1e-13)


@given(seeds, st.integers(1, 4), st.sampled_from([0.01, 0.1, 1.0]))
def test_the_filter_step_is_that_of_scipy_also_with_slow_states_beside_fast_ones(seed, order, step):
    random = np.random.default_rng(seed)
    dynamics = np.triu(random.normal(size=(order, order)), 1) - np.diag(10 ** random.uniform(-3, 4, order))
    gain = random.normal(size=(order, 2))
    expected = expm(step * np.block([[dynamics, gain], [np.zeros((2, order + 2))]]))[:order]
    assert filter_step(dynamics, gain, step) == pytest.approx(expected, rel=1e-9, abs=1e-14)
