"""The best step on a local model, against a fine grid."""

import numpy as np
import pytest

from optimize.local.quadratic import Quadratic
from optimize.local.step import _ceilings, best_step


@pytest.mark.parametrize("seed", range(20))
def test_no_function_rises_above_its_ceiling(seed):
    random = np.random.default_rng(seed)
    bends = random.normal(size=(4, 2, 2))
    model = Quadratic(random.normal(size=4), random.normal(size=(4, 2)), bends + bends.mT)
    low, high = -random.random(2), random.random(2) * [1, seed % 2]
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 41).T), axis=-1).reshape(-1, 2)

    assert (model.at_each(grid) <= _ceilings(model, low, high) + 1e-12).all()


def test_a_margin_out_of_reach_is_broken_least():
    # Lowering x is wished, but x - 5 >= 0 cannot be met below x = 1.
    model = Quadratic(np.array([0.0, -5]), np.array([[1.0], [1]]), np.zeros((2, 1, 1)))

    assert best_step(model, np.array([-1.0]), np.array([1.0]), 0) == pytest.approx([1])
