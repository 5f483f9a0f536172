"""check_locate passes a right routine, and names the usual slips."""

import pytest
import scipy.optimize

from lsqlab.exercises import check_locate
from lsqlab.problems import Ranges


def from_start(start, **options):
    def locate(stations, ranges):
        problem = Ranges(stations, ranges)
        tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, **options}
        return scipy.optimize.least_squares(problem.residual, start(problem), **tight).x

    return locate


def test_the_linear_start_and_an_iteration_pass():
    assert check_locate(from_start(Ranges.linearised_start)).passed


@pytest.mark.parametrize(
    ("locate", "words"),
    [
        (lambda z, d: Ranges(z, d).linearised_start(), "only the linear start"),
        (from_start(lambda problem: problem.stations.mean(axis=0)), "mirror solution"),
        (lambda z, d: z.mean(axis=0), "relative error"),
    ],
)
def test_slips_are_named(locate, words):
    result = check_locate(locate)
    assert not result.passed and words in result.message
