"""What `least_squares` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lsqlab._inputs import Array
from lsqlab._report import Report
from lsqlab.nonlinear.objective import norm
from lsqlab.textbook.iteration import Trial


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearResult(Report):
    """Where a run of `least_squares` ended, why, and how it got there.

    Attributes
    ----------
    x : array (n,)
        The last accepted point. It is a solution only if `converged` is true.
    outcome : str
        One of "converged", "diverged", "cycling", "step limit", "stalled", "plateau",
        "saddle", "maximum", "singular", "not finite" and "wrong jacobian".
    message : str
        The same in a sentence, with what to try next.
    residual : array (m,)
        r at x.
    jacobian : array (m, n)
        J at x.
    nfev : int
        Calls of the residual function, those for differences and checks included.
    history : tuple of Trial
        The start and then every trial, each with `x`, `cost`, `lam` and `accepted`.
    """

    x: Array
    outcome: str
    message: str
    residual: Array
    jacobian: Array
    nfev: int
    history: tuple[Trial, ...]

    _shown: ClassVar = ("x", "converged", "message", "residual_norm", "steps", "nfev")

    @property
    def converged(self) -> bool:
        """Whether x is a local minimum. There may be a lower one elsewhere."""
        return self.outcome == "converged"

    @property
    def residual_norm(self) -> float:
        """‖r‖ at x."""
        return norm(np.ma.filled(self.residual, 0.0))

    @property
    def steps(self) -> int:
        """The number of accepted steps."""
        return sum(trial.accepted for trial in self.history) - 1

    @property
    def path(self) -> Array:
        """The accepted points, from the start to x, as an array (steps + 1, n)."""
        return np.array([trial.x for trial in self.history if trial.accepted])

    @property
    def costs(self) -> Array:
        """φ = ½‖r‖² at each point of `path`, as an array (steps + 1,)."""
        return np.array([trial.cost for trial in self.history if trial.accepted])
