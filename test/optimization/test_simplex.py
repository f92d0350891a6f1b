import numpy as np
import pytest
from scipy.optimize import linprog

from dcbf_controller.optimization.simplex import simplex


@pytest.mark.parametrize("seed", range(10))
def test_it_leaves_a_degenerate_start_and_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    equalities, costs = rng.normal(size=(4, 60)), rng.normal(size=60)
    rows, bounds = np.vstack([equalities, -equalities, np.ones(60)]), np.eye(9)[-1]
    x, multipliers = simplex(costs, rows, bounds)
    assert x.min() >= 0
    assert (rows @ x - bounds).max() <= 1e-12
    assert costs @ x == pytest.approx(linprog(costs, rows, bounds, method="highs").fun, abs=1e-7)
    assert -multipliers @ bounds == pytest.approx(costs @ x)
    assert (costs + multipliers @ rows).min() >= -1e-12


def test_a_tiny_entry_is_not_ignored():
    rows = np.array([[1e-10, -1], [1, 1]])
    x = simplex(np.array([-1.0, 0.0]), rows, np.array([0.0, 1.0])).x
    assert x == pytest.approx([1, 1e-10], rel=1e-6, abs=0)
