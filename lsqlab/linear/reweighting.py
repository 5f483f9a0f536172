"""Minimise a robust loss by a sequence of weighted least-squares fits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.linear.answer import Answer, Solver
from lsqlab.linear.sample import Sample
from lsqlab.losses import Loss, fit_with_loss

LEAST_CURVATURE = 1e-3  # of the reweighting's, so that every point still pins something
FARTHEST_TARGET = 1e4  # times f_scale; a wild target would cost the solver digits
STEP_TOLERANCE = 1e-11  # of the residuals; Newton's next step would be far smaller
ROUNDING_STEP = 1e-6  # a step below this that has stopped shrinking is rounding error
FLAT = 1e-4  # of the first slope; a line search must land inside even a narrow f_scale
NARROWING = 10  # from one stage's scale to the next
MOST_STEPS = 200  # about six are usual


def solve_robustly(
    loss: Loss, solve: Solver, b: Array, sample: Sample
) -> tuple[Answer, Loss]:
    """The x that minimises the loss, and the loss with its f_scale.

    The root and the rank are those of plain least squares, as Huber's covariance needs.
    """
    plain = solve(b, sample.weights)
    w = (
        np.ones(len(b))
        if sample.weights is None
        else np.ldexp(sample.weights, sample.exponent)
    )
    fitted = b - plain.residual

    def refit(loss: Loss) -> tuple[Answer, Array]:
        nonlocal fitted
        # From afar every point is an outlier, so a small scale is reached in stages.
        scale = np.inf
        while scale > loss.f_scale:
            typical = float(np.median(abs(w * (b - fitted))))
            scale = max(min(scale, typical) / NARROWING, loss.f_scale)
            answer, fitted = _newton(Loss(loss.name, scale), solve, b, w, fitted)
        return answer, w * (b - fitted)

    floor = 32 * EPS * float(np.median(abs(w * b)))
    # Cauchy's loss has local minima, so it starts from Huber's, which has only one.
    with np.errstate(all="ignore"):
        for name in dict.fromkeys(["huber", loss.name]):
            stage = Loss(name, loss.f_scale)
            last, found = fit_with_loss(stage, refit, w * (b - fitted), plain.rank, floor)
    answer = replace(
        plain, x=last.x, residual=b - fitted, error=last.error, curve=last.curve
    )
    return answer, found


def _newton(
    loss: Loss, solve: Solver, b: Array, w: Array, fitted: Array
) -> tuple[Answer, Array]:
    """Newton's method with a line search, in terms of the fitted values Ax.

    A step is a weighted fit, to targets at which the model's pull equals the loss's. Any
    positive weights would lead downhill; plain reweighting takes ρ′, and is much slower.
    """
    previous, f = np.inf, loss.f_scale
    for _ in range(MOST_STEPS):
        r = w * (b - fitted)
        weights = loss.weights(r)
        pull = weights * r / f
        least = np.maximum(LEAST_CURVATURE * weights, abs(pull) / FARTHEST_TARGET)
        curvature = np.maximum(np.maximum(loss.curvatures(r), least), EPS**2)
        target, root = fitted + f * pull / curvature / w, w * np.sqrt(curvature)
        answer = solve(target, root / root.max())
        step = (target - fitted) - answer.residual
        # In units of f², the step promises a fall of size², and rounding hides so much.
        size = length(root * step) / f
        hidden = 8 * EPS * float((abs(pull) + abs(w * step) / f) @ abs(w * target)) / f
        near = size <= max(ROUNDING_STEP * length(pull), hidden**0.5)
        if near and (size <= STEP_TOLERANCE * length(pull) or size >= previous / 2):
            return answer, target - answer.residual
        share = 1.0 if near else _line_minimum(loss, r, w * step)
        fitted = target - answer.residual if share == 1 else fitted + share * step
        previous = size if near else np.inf
    raise np.linalg.LinAlgError(
        f"the fit with loss={loss.name!r} did not settle; pass an f_scale nearer to the "
        "size of the noise"
    )


def _line_minimum(loss: Loss, r: Array, step: Array) -> float:
    """The share of a step, at most 1, at which the cost stops falling.

    It goes by the slope, since one wild point can hide all the others in the cost itself.
    """

    def fall(share: float) -> float:
        moved = r - share * step
        return float((loss.weights(moved) * moved / loss.f_scale) @ step)

    level, low, high, share = FLAT * abs(fall(0.0)), 0.0, 1.0, 1.0
    while abs(rate := fall(share)) > level:
        low, high = (share, high) if rate > 0 else (low, share)
        if high - low <= EPS * max(high, EPS):
            break
        share = (low + high) / 2
    return share
