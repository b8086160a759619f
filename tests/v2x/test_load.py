import numpy as np
import pytest

from platoon_traci import Channel
from platoon_traci.v2x.load import equivalent_density


@pytest.mark.parametrize(
    ("name", "weight"), [("802.11p", 0.5 * (40 + 8 * 530 / 6) / (40 + 8 * 220 / 6)), ("c-v2x", 1.5)]
)
def test_an_even_road_has_its_own_density_at_any_heading(name, weight):
    model, along = Channel(name).model, 20.0 * np.arange(201)
    x, y = 5e5 + 0.6 * along, -0.8 * along
    density = equivalent_density(model, x, y, rate=10, size=190)
    assert density[[0, 100]] == pytest.approx([0.025, 0.05], abs=0.001)
    assert equivalent_density(model, x, y, rate=5, size=500) == pytest.approx(weight * density)


@pytest.mark.parametrize("name", ["802.11p", "c-v2x"])
def test_a_town_gives_the_plain_sum(name):
    model, random = Channel(name).model, np.random.default_rng(1)
    (x, y), rate = random.uniform(-2000, 2000, (2, 500)), random.integers(0, 20, 500)
    sensed = model.propagation.sensed(np.hypot(x - x[:, None], y - y[:, None]))
    expected = sensed @ (rate / 10) / model.propagation.sensed_length()
    assert equivalent_density(model, x, y, rate, 190) == pytest.approx(expected, abs=5e-5)
    some = np.array([400, 3, 77])
    assert equivalent_density(model, x, y, rate, 190, some) == pytest.approx(expected[some], abs=5e-5)
    assert len(equivalent_density(model, x[:0], y[:0], 10, 190)) == 0
