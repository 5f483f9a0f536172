"""What `least_squares` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab._report import Report
from lsqlab.bounds import Bounds
from lsqlab.losses import Loss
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
    _bounds: Bounds | None = None
    _loss: Loss | None = None

    _shown: ClassVar = ("x", "converged", "message", "residual_norm", "steps", "nfev")

    @property
    def converged(self) -> bool:
        """Whether x is a local minimum. There may be a lower one elsewhere."""
        return self.outcome == "converged"

    @property
    def success(self) -> bool:
        """SciPy's name for `converged`."""
        return self.converged

    @property
    def fun(self) -> Array:
        """SciPy's name for `residual`."""
        return self.residual

    @property
    def jac(self) -> Array:
        """SciPy's name for `jacobian`."""
        return self.jacobian

    @property
    def cost(self) -> float:
        """φ at x: ½‖r‖², or half the sum of a robust loss."""
        if self._loss is None:
            return 0.5 * self.residual_norm * self.residual_norm
        return 0.5 * float(self._loss.costs(np.ma.compressed(self.residual)).sum())

    @property
    def active(self) -> NDArray[np.integer]:
        """For each parameter: −1 at its lower bound or fixed, 1 at its upper, or else 0."""
        return self._bounds.active(self.x) if self._bounds else np.zeros(len(self.x), int)

    active_mask = active  # SciPy's name

    @property
    def f_scale(self) -> float | None:
        """The f_scale of a robust loss, as given or estimated; otherwise None."""
        return self._loss.f_scale if self._loss else None

    @property
    def residual_norm(self) -> float:
        """‖r‖ at x."""
        return length(np.ma.filled(self.residual, 0.0))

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
        """φ at each point of `path`, as an array (steps + 1,)."""
        return np.array([trial.cost for trial in self.history if trial.accepted])
