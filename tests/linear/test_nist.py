"""NIST's certified linear problems, with default settings."""

import pytest

from lsqlab import lstsq
from tests.linear.reference import exact
from tests.support import nist


@pytest.mark.parametrize("name", nist.LINEAR)
def test_as_good_as_the_exact_float64_solution(nist_dir, name):
    p = next(p for p in nist.linear(nist_dir / "linear") if p.name == name)
    found, best = lstsq(p.A, p.y), exact(p.A, p.y)
    assert found.rank == len(p.params)
    assert nist.digits(found.x, best) >= 14
    assert nist.digits(found.x, p.params) >= nist.digits(best, p.params) - 1
    assert found.residual_norm**2 == pytest.approx(p.rss, rel=1e-7, abs=1e-20)
