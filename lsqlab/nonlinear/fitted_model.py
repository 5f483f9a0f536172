"""What `curve_fit` returns, or raises."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab._inputs import Array
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.objective import Objective
from lsqlab.nonlinear.observations import predictors
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.user_model import Model
from lsqlab.uncertainty import FittedCurve, Points, Uncertainty


class ConvergenceError(ValueError, RuntimeError):
    """`curve_fit` reached no minimum. The failed run is in `result`, a NonlinearResult."""

    def __init__(self, message: str, result: NonlinearResult) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result)


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit(FittedCurve):
    """A fitted model. Call it with x to evaluate the curve, or unpack it as `params, cov`.

    Attributes
    ----------
    model : function
        The model that was fitted.
    params : array (n,)
        The best parameters.
    stderr : array (n,)
        Their standard errors. Infinite for one that the data do not determine, and for
        all when no spare points are left to estimate the scatter from; zero for one that
        is fixed, and NaN for one that rests on a bound.
    cov : array (n, n)
        Their covariance.
    residual : array (m,)
        ``y - model(x, *params)``, not weighted; masked where the data were.
    residual_norm : float
        ‖r‖, of the residuals divided by sigma: its square is χ².
    rmse : float
        residual_norm / √m.
    dof : int
        The number of points less the rank of the Jacobian.
    result : NonlinearResult
        The run, with its `history`; its `nfev` counts every call of the model from the
        start on. If there were several runs, `history` is that of the last.
    """

    model: Model
    params: Array
    stderr: Array = field()
    cov: Array = field()
    residual: Array = field()
    residual_norm: float
    rmse: float
    dof: int = field()
    result: NonlinearResult
    _uncertainty: Uncertainty = field(default=None)  # type: ignore[assignment]
    _points: Points = field(default=None)  # type: ignore[assignment]

    def __call__(self, x: ArrayLike) -> Any:
        return self.model(predictors(x).copy()[()], *self.params)

    def __iter__(self) -> Iterator[Array]:
        return iter((self.params, self.cov))

    def __getitem__(self, index: int) -> Array:
        return (self.params, self.cov)[index]

    @property
    def names(self) -> list[str]:
        """What the model calls its parameters."""
        return list(self._uncertainty.names)

    def _jacobian_at(self, x: Any) -> Array:
        points = predictors(x)

        def curve(params: Array) -> Array:
            return np.ma.masked_invalid(np.ravel(self.model(points.copy()[()], *params)))

        if not np.ma.count(curve(self.params)):
            return np.full((len(curve(self.params)), len(self.params)), np.nan)
        objective = Objective(curve, self.params, bounds=self._uncertainty.bounds)
        return Derivatives(objective)(self.params, objective.start)

    def _rows(self) -> list[tuple[str, str]]:
        if self._points.sigma is None:
            misfit = "rmse", f"{self.rmse:.6g}"
        else:
            misfit = "χ²", f"{self.residual_norm * self.residual_norm:.6g}"
        return [*super()._rows(), misfit, ("dof", str(self.dof))]
