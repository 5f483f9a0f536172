"""The robust losses and their derivatives."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

from lsqlab.losses import Loss


@pytest.mark.parametrize("name", ["huber", "cauchy"])
def test_a_loss_has_scipys_cost_and_its_own_derivatives(name):
    loss, r, h = Loss(name, 0.7), np.array([-30, -0.2, 0, 0.5, 2.0]), 1e-4
    peer = scipy.optimize.least_squares(lambda x: r, [0], loss=name, f_scale=0.7)
    assert loss.costs(r).sum() / 2 == pytest.approx(peer.cost, rel=1e-14)
    below, at, above = (loss.costs(r + step) / 2 for step in (-h, 0, h))
    assert_allclose(loss.weights(r) * r, (above - below) / (2 * h), atol=1e-7)
    assert_allclose(loss.curvatures(r), (above - 2 * at + below) / h**2, atol=1e-5)
