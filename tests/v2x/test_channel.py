from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from platoon_traci import Channel, InputError
from platoon_traci.v2x.channel import channel_from_options
from platoon_traci.v2x.decoding import decoding_errors
from platoon_traci.v2x.road import DISTANCES, PLACES

MODELS = ["802.11p", "c-v2x"]


@pytest.mark.parametrize(
    ("name", "density", "rate", "busy", "delivered"),
    [
        ("802.11p", 0.06, 10, 0.1071, [0.9852, 0.9700, 0.8599, 0.2977]),
        ("802.11p", 0.12, 25, 0.4525, [0.9143, 0.8360, 0.4966, 0.1195]),
        ("c-v2x", 0.1, 10, 0.2311, [0.9855, 0.9762, 0.9541, 0.8873]),
        ("c-v2x", 0.3, 10, 0.6170, [0.9712, 0.9324, 0.8436, 0.6534]),
    ],
)
def test_reference_values(name, density, rate, busy, delivered):
    channel = Channel(name, rate=rate)
    assert channel.busy_ratio(density) == pytest.approx(busy, abs=0.002)
    assert channel.delivery_ratio([25, 100, 200, 300], density) == pytest.approx(delivered, abs=0.002)


def test_the_curves_of_veins(data):
    curves, errors = pd.read_csv(data / "radio" / "veins_curves.csv"), {}
    for setting, curve in curves.groupby(list(curves.columns[:6])):
        technology, density, rate, power, size, last = setting
        name, key = ("c-v2x", "subchannels") if technology == "mode4" else (technology, "data_rate")
        channel = Channel(name, rate=rate, power=power, size=size, **{key: last})
        errors[setting] = np.abs(channel.delivery_ratio(curve.distance_m, density) - curve.pdr).mean()
    # The model itself is that far off on its fullest channel.
    assert errors.pop(("mode4", 0.3, 20, 20, 190, 4)) == pytest.approx(0.06, abs=0.005)
    assert len(errors) == 22
    assert max(errors.values()) < 0.03


@pytest.mark.parametrize(("distance", "place"), [(25, 30.5), (200, -120.5), (300, 400.5)])
def test_decoding_is_the_mean_over_both_received_powers(distance, place):
    def frame_error(ratio):
        return np.interp(ratio, [3, 12], [1, 0])

    propagation, shares = Channel().model.propagation, (np.arange(400) + 0.5) / 400
    sender, interferer = (NormalDist(propagation.mean_power(each), 3) for each in (distance, place))
    missed = sender.cdf(-85)
    signal = np.array([sender.inv_cdf(missed + (1 - missed) * each) for each in shares])
    other = np.array([interferer.inv_cdf(each) for each in shares])
    alone = frame_error(signal + 95).mean()
    both = frame_error(signal[:, None] - 10 * np.log10(10 ** (other / 10) + 10**-9.5)).mean()
    noise, spoils = decoding_errors(propagation, -95, frame_error)
    found = (
        noise[np.equal(DISTANCES, distance)],
        spoils[np.equal(DISTANCES, distance), np.equal(PLACES, place)],
    )
    assert np.ravel(found) == pytest.approx([alone, (both - alone) / (1 - alone)], abs=0.001)


@pytest.mark.parametrize("name", MODELS)
def test_the_table_is_the_model_between_its_rows(name):
    channel = Channel(name)
    densities = np.random.default_rng(0).uniform(0, channel.load_limit, 20)
    found = channel.delivery_ratio(DISTANCES, densities[:, None])
    assert found == pytest.approx(channel.model.delivery_ratio(densities), abs=0.002)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("keys", [{}, {"power": 0, "rate": 0.001}, {"power": 50, "rate": 100, "size": 2304}])
def test_it_is_a_probability_that_falls_with_load_and_ends_at_a_kilometre(name, keys):
    channel = Channel(name, **keys)
    densities = np.linspace(0, channel.load_limit, 9)
    ratios = channel.delivery_ratio([0, 12.3, 250, 1000, 1000.1, np.inf], densities[:, None])
    assert 0 <= ratios.min() < ratios.max() <= 1
    assert (ratios[-1] <= ratios[0]).all()
    assert not ratios[:, -2:].any()
    assert (np.diff(channel.busy_ratio(densities)) > 0).all()


@pytest.mark.parametrize("name", MODELS)
def test_a_load_beyond_the_model_is_capped_with_a_warning(name):
    channel = Channel(name)
    with pytest.warns(UserWarning, match="holds up to"):
        beyond = channel.delivery_ratio(100, 5), channel.busy_ratio(5)
    limit = channel.load_limit
    assert beyond == pytest.approx((channel.delivery_ratio(100, limit), channel.busy_ratio(limit)))


def test_in_mode_4_rare_or_large_messages_count_as_fewer_or_more_senders():
    expected = pytest.approx(Channel("c-v2x").delivery_ratio(200, 0.2))
    assert Channel("c-v2x", size=191).delivery_ratio(200, 0.1) == expected
    assert Channel("c-v2x", rate=5).delivery_ratio(200, 0.4) == expected
    assert Channel("c-v2x", density=0.15).delivery_ratio(200, 0.05) == expected


def test_text_gives_the_same_channel_as_numbers():
    typed = {"power": "30", "size": " 500", "data_rate": "4.5", "rule": "CAM", "dcc": "on", "density": "1e-2"}
    given = Channel("802.11p", power=30, size=500, data_rate=4.5, rule="cam", dcc=True, density=0.01)
    assert channel_from_options("802.11p", None, typed) == given
    assert not Channel(dcc="false").dcc
    assert Channel("c-v2x", subchannels="2").model.resources == 200


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("80211p", {}, "Did you mean '802.11p'"),
        ("802.11p", {"powr": 1}, "Did you mean 'power'"),
        ("802.11p", {"rate": 5}, "--message-rate"),
        ("802.11p", {"subchannels": 2}, "subchannels has no effect on 802.11p"),
        ("c-v2x", {"data_rate": 6}, "data_rate has no effect on c-v2x"),
        ("c-v2x", {"dcc": "on"}, "dcc has no effect on c-v2x"),
        ("c-v2x", {"subchannels": 3}, "2 or 4"),
        ("802.11p", {"power": "23dBm"}, "from 0 to 50 dBm"),
        ("802.11p", {"power": "nan"}, "power must be a number"),
        ("802.11p", {"size": True}, "size must be a number"),
        ("802.11p", {"rule": "often"}, "periodic or cam"),
        ("802.11p", {"dcc": ""}, "on or off"),
    ],
)
def test_bad_keys(name, keys, words):
    with pytest.raises(InputError, match=words):
        channel_from_options(name, None, keys)


@pytest.mark.parametrize(
    ("distance", "density", "words"),
    [(-1, 0, "distance"), ("far", 0, "distance"), (1, [0, np.nan], "density"), ([1, 2], [0, 0, 0], "shapes")],
)
def test_bad_arguments(distance, density, words):
    with pytest.raises(InputError, match=words):
        Channel().delivery_ratio(distance, density)
