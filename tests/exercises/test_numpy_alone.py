"""The checkers need nothing but NumPy, which is all that a page has."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

from lsqlab.exercises.check_splines import _true_values

WITHOUT = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "matplotlib", "ipywidgets", "pygments"]))
import numpy as np
from lsqlab import exercises

for name in exercises.__all__:
    if name.startswith("check_") and name != "check_jacobian":
        assert getattr(exercises, name)(lambda *_: None).status == "not yet", name
assert exercises.check_jacobian(lambda x: np.diag(2 * x), lambda x: x**2, [1, 2]).passed
print(exercises.check_qr(np.linalg.qr)._repr_html_())
"""


def test_every_checker_runs_without_scipy_and_leaves_out_its_plot():
    root = Path(__file__).parents[2]
    command = [sys.executable, "-X", "utf8", "-c", WITHOUT]
    shown = subprocess.check_output(command, cwd=root, encoding="utf-8")
    assert "Passed" in shown and "<svg" not in shown


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_reference_b_splines_are_scipys(k):
    T = np.r_[[0.0] * k, 0, 0.5, 2, 2, 2.25, 4, [4] * k]
    points = np.r_[np.linspace(0, 4, 23), T]
    expected = BSpline.design_matrix(points, T, k).toarray()
    assert np.allclose(_true_values(T, k, points), expected, rtol=0, atol=1e-14)
