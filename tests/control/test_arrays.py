"""The array code against plain loops over vehicles."""

import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from platoon_traci import Law, signed_spread
from platoon_traci.control.chain import pass_back
from platoon_traci.fleet.layout import Layout
from platoon_traci.plugins.macroscopic import filter_step

sizes = st.lists(st.integers(1, 12), min_size=1, max_size=5).map(np.array)
long_sizes = st.lists(st.sampled_from([1, 2, 513, 514, 1027, 2500]), min_size=1, max_size=3).map(np.array)
seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_signed_spread_is_the_signed_population_deviation(seed):
    values = np.random.default_rng(seed).normal(size=9).tolist()
    expected = [np.sign(sum(values[:n])) * statistics.pstdev(values[:n]) for n in range(1, 10)]
    assert signed_spread(np.array(values)) == pytest.approx(expected, abs=1e-9)


def test_psi_of_the_first_cars_is_the_same_in_a_very_long_platoon():
    tables = np.random.default_rng(0).normal(size=(2, 1, 5000))
    assert np.array_equal(np.array(Law().psi(*tables))[..., :9], Law().psi(*tables[..., :9]))


def test_a_mean_within_rounding_of_zero_has_no_sign():
    assert signed_spread(np.array([0.1, 0.2, -0.3]))[-1] == 0


@given(sizes | long_sizes, seeds, st.sampled_from([1.0, 0.9, 0.5, 0.01, None]))
def test_pass_back_equals_a_loop_from_head_to_tail(sizes, seed, shared_weight):
    random, layout = np.random.default_rng(seed), Layout(sizes)
    weight = shared_weight or random.uniform(0, 1.5, layout.count)
    offset, low, high = (
        random.normal(0, 2, layout.count),
        *random.uniform([[-4], [1]], [[-1], [4]], (2, layout.count)),
    )
    expected = []
    for i, each in enumerate(np.broadcast_to(weight, layout.count)):
        ahead = expected[-1] if layout.index[i] else 0
        expected.append(min(max(each * ahead + offset[i], low[i]), high[i]))
    assert pass_back(weight, offset, low, high, layout) == pytest.approx(expected, abs=1e-12)


@given(sizes, seeds)
def test_a_platoon_is_not_touched_by_another_even_in_rounding(sizes, seed):
    values = np.random.default_rng(seed).normal(size=sizes.sum())
    values[: -sizes[-1]] *= 1e6

    def last_platoon(layout, values):
        limit = np.full(layout.count, 4.0)
        both = layout.flat(signed_spread(layout.rows(values))), pass_back(1.0, values, -limit, limit, layout)
        return [each[-sizes[-1] :].tolist() for each in both]

    assert last_platoon(Layout(sizes), values) == last_platoon(Layout(sizes[-1:]), values[-sizes[-1] :])


def test_the_filter_step_is_exact():
    decay = np.exp(-1.5 * 0.4)
    expected = [decay, 0.5 * (1 - decay) / 1.5, 2 * (1 - decay) / 1.5]
    assert filter_step(np.array([[-1.5]]), np.array([[0.5, 2]]), 0.4)[0] == pytest.approx(expected, rel=1e-13)
