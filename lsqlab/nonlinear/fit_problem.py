"""A model and its data as a least-squares problem, solved from a start or by a search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Mask
from lsqlab._lapack import length
from lsqlab.bounds import Bounds
from lsqlab.losses import Loss
from lsqlab.nonlinear.default_run import minimise
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.noise import generic
from lsqlab.nonlinear.objective import Objective, StartError, numbers
from lsqlab.nonlinear.observations import Observations
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.start.search import find_starts
from lsqlab.nonlinear.user_model import Model, UserModel

SEARCH_STEPS = 300  # from a start that was found; one that needs more is running away
RIVAL = 1.1  # a converged fit is preferred to a failed run, up to this ratio of ‖r‖
CLEARLY = 20.0  # Fisher's F, by which another fit must be better before we say so


class Run(NamedTuple):
    """A result, in the data's order and as data less model, and what its errors need."""

    result: NonlinearResult
    root: Array  # (n, rank), with root @ root.T a generalised inverse of JᵀJ
    determined: Mask


@dataclass
class FitProblem:
    model: UserModel
    jac: Model | None
    data: Observations
    bounds: Bounds | None
    loss: Loss | None
    max_steps: int

    def __post_init__(self) -> None:
        m, n = len(self.data.y), len(self.model.names)
        if m < (n := n - int(self.bounds.fixed.sum()) if self.bounds else n):
            raise ValueError(
                f"the model has {n} parameters but y has only {m} point{'s' * (m != 1)}; "
                "add points or use a simpler model"
            )

    def solve(self, start: Array) -> Run:
        """The local minimum from a start."""
        calls = 0
        for weigh in self.data.stages():
            result, linear = self._stage(weigh, start)
            start, calls = result.x, calls + result.nfev
        r, J = (self.data.in_given_order(a) for a in (result.residual, result.jacobian))
        result = replace(result, nfev=calls, residual=-r, jacobian=np.negative(J, out=J))
        determined = np.ones(len(start), bool)
        if linear is None:
            return Run(result, np.zeros((len(start), 0)), determined)
        determined[linear.undetermined()] = False
        keep = linear.resolved
        return Run(result, linear.directions[keep].T / linear.s[keep], determined)

    def _stage(
        self, weigh: Callable[[Array], Array], start: Array
    ) -> tuple[NonlinearResult, Linearisation | None]:
        data, first = self.data, True

        def residual(params: Array) -> Array:
            # Model less data, so that the Jacobian is the model's own.
            return weigh(self.model(data.x, params, len(data.y), first) - data.y)

        def jacobian(params: Array) -> Array:
            assert self.jac is not None
            shape = (len(data.y), len(params))
            value = inputs.on_array("jac", self.jac, data.x, *params)
            J = np.ma.filled(numbers("jac(x, *p0)", value), np.nan)
            if J.shape != shape and (J.shape, 1) != (shape[:1], shape[1]):
                raise ValueError(
                    f"jac(x, *p0) has shape {J.shape} but must have shape {shape}: "
                    "a row for each point and a column for each parameter"
                )
            return weigh(J.reshape(shape))

        objective = Objective(residual, start, "p0", self.bounds)
        first = False
        return minimise(
            objective, jacobian if self.jac else None, self.loss, self.max_steps
        )

    def search(self) -> Run | None:
        """The best fit from the starts that a search finds; None if it finds none."""
        brief = replace(self, max_steps=min(self.max_steps, SEARCH_STEPS))
        best: Run | None = None
        for start in find_starts(self.model, self.data, self.bounds, self.loss is not None):
            try:
                run = brief._solve_holding_jumps(start)
            except StartError:  # at a point that the search had not looked at
                continue
            best = best or run
            if run.result.converged:
                rival = run.result.residual_norm <= RIVAL * best.result.residual_norm
                return run if rival else best
        return best

    def _solve_holding_jumps(self, start: Array) -> Run:
        """A parameter that acts only in jumps, as a sharp step's place does, stays put."""
        run = self.solve(start)
        flat = ~run.result.jacobian.any(axis=0)
        if run.result.outcome != "plateau" or not flat.any():
            return run
        x, (low, high) = run.result.x, self.bounds or (-np.inf, np.inf)
        box = Bounds(np.where(flat, x, low), np.where(flat, x, high))
        held = replace(self, bounds=box).solve(x)
        loose = flat & (low != np.asarray(high))
        return held._replace(determined=held.determined & ~loose)

    def better_than(self, result: NonlinearResult) -> NonlinearResult | None:
        """A fit from a search, if it is better than chance could make it."""
        m, n = result.jacobian.shape
        floor = 1e-10 * length(self.data.weighted(self.data.y))
        if result.residual_norm <= floor or m <= n or not (run := self.search()):
            return None
        ratio = result.residual_norm / max(run.result.residual_norm, floor)
        return run.result if (ratio * ratio - 1) * (m - n) / n > CLEARLY else None

    def explained(self, result: NonlinearResult) -> float:
        """R²: the share of the weighted variance of y that the curve accounts for."""
        y, level = self.data.weighted(self.data.y), self.data.weighted(self.data.y**0)
        level, size = level / length(level), length(y)
        r, spread = result.residual, y - (level @ y) * level
        if (loss := result._loss) is not None:
            spread = self.data.weighted(self.data.y - np.median(self.data.y))
            r, spread = np.sqrt(loss.costs(r)), np.sqrt(loss.costs(spread))
        if length(spread) <= 1e-12 * size:
            return 1.0
        ratio = length(r) / length(spread)
        return 1 - ratio * ratio

    def is_linear(self, result: NonlinearResult) -> bool:
        """Whether J foretells a distant curve, so that there is no other minimum."""
        x, data = result.x, self.data
        far = x * generic(len(x))
        far = self.bounds.clip(far) if self.bounds else far
        r = data.weighted(data.y - self.model.values_or_nan(data.x, far, len(data.y)))
        change = r - result.residual
        missed = length(change - result.jacobian @ (far - x))
        return bool(missed < 1e-6 * length(change))
