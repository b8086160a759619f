import numpy as np
import pytest

from platoon_traci.measures.blocks import InBlocks


class Product:
    total = 0.0

    def add(self, one, other):
        self.total += one.dot(other)


def test_every_step_counts_once_and_looking_changes_nothing():
    steps = np.random.default_rng(0).random((50, 2, 700))
    watched, unwatched, reused = InBlocks(Product()), InBlocks(Product()), np.empty((2, 700))
    for number, step in enumerate(steps, 1):
        reused[:] = step
        watched.add_step(*reused)
        unwatched.add_step(*step)
        assert watched.so_far().total == pytest.approx(steps[:number].prod(axis=1).sum())
    assert watched.so_far().total == unwatched.so_far().total
