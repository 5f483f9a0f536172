"""Bounds and robust losses for `lstsq` and `fit`, built on a solver that knows neither."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lsqlab._inputs import EPS, Array, Mask
from lsqlab._lapack import length
from lsqlab.bounds import Bounds, bounded_least_squares, parse_bounds
from lsqlab.linear import auto
from lsqlab.linear.answer import Answer, known
from lsqlab.linear.sample import Sample
from lsqlab.losses import Loss, fit_with_loss, parse_loss

DEFAULTS = ("auto", "refined")
LEAST_CURVATURE = 1e-3  # of the reweighting's, so that every point still pins something
FARTHEST_TARGET = 1e4  # times f_scale; a wild target would cost the solver digits
STEP_TOLERANCE = 1e-11  # of the residuals; Newton's next step would be far smaller
ROUNDING_STEP = 1e-6  # a step below this that has stopped shrinking is rounding error
FLAT = 1e-4  # of the first slope; a line search must land inside even a narrow f_scale
NARROWING = 10  # from one stage's scale to the next
MOST_STEPS = 200  # about six are usual
Solver = Callable[[Array, Array | None], Answer]  # from b and the weights


class Options(NamedTuple):
    bounds: Bounds | None = None
    loss: Loss | None = None
    absolute: bool = False


def parse_options(
    n: int, method: str, weights: Any, bounds: Any, loss: str, f_scale: Any, absolute: bool
) -> Options:
    options = Options(parse_bounds(bounds, n), parse_loss(loss, f_scale), bool(absolute))
    if (options.bounds or options.loss) and method not in DEFAULTS:
        raise ValueError(f"method {method!r} takes no bounds or loss; use method='auto'")
    if absolute and weights is None:
        raise ValueError(
            "absolute_sigma needs the size of the errors; pass weights=1/sigma"
        )
    return options


def solve_within(
    bounds: Bounds, A: Array, b: Array, weights: Array | None, always_refine: bool
) -> Answer:
    """The best x within the bounds. Its root and rank are those of the unfixed columns."""
    unbounded = _holding(bounds.low, bounds.fixed, A, b, weights, always_refine)
    if bounds.contain(unbounded.x):
        return unbounded
    w = np.ones(len(b)) if weights is None else weights
    rows = np.argsort(-w, kind="stable")  # heavy rows first, lest they drown the light
    x = bounded_least_squares((w[:, None] * A)[rows], (w * b)[rows], bounds)
    # Now that the active bounds are known, the default solver finds the rest accurately.
    best = _holding(x, bounds.active(x) != 0, A, b, weights, always_refine)
    if not bounds.contain(best.x):
        return replace(unbounded, x=x, residual=b - A @ x, error=best.error)
    return replace(unbounded, x=best.x, residual=best.residual, error=best.error)


def _holding(
    values: Array, held: Mask, A: Array, b: Array, weights: Array | None, refine: bool
) -> Answer:
    """Solve for the other entries of x, with those in `held` kept at these values."""
    n, free = len(held), ~held
    x, rest = values.copy(), b - A[:, held] @ values[held]
    determined = np.ones(n, bool)
    if held.all():
        zeros = np.zeros((n, 1))
        return Answer(
            x, rest, 0, known(1.0), known(zeros[:, 0]), zeros, determined, matrix=A
        )
    part = auto.solve(A[:, free], rest, weights, refine)
    root, error = np.zeros((n, part.root.shape[1])), np.zeros(n)
    x[free], root[free], determined[free] = part.x, part.root, part.determined
    with np.errstate(all="ignore"):
        error[free] = part.error()
    return Answer(
        x, part.residual, part.rank, part.cond, known(error), root, determined, matrix=A
    )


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
