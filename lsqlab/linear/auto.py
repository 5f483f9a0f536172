"""The default solver for any shape and rank, and the pseudoinverse."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array
from lsqlab._lapack import pivoted_qr, solve_triangular
from lsqlab.linear.answer import (
    AT_RISK,
    SMALL,
    Answer,
    known,
    largest_singular_value,
    lengths,
    unscaled_error,
)
from lsqlab.linear.factor import check_range
from lsqlab.linear.rank import Judged, exponents, hides_rank, judge, tolerance
from lsqlab.linear.scaled import Scaled
from lsqlab.linear.seminormal import solve_quickly
from lsqlab.linear.stiff import stiff_qr
from lsqlab.textbook.double_double import accurate_residual

CLEARLY_INDEPENDENT = 1e11  # a scaled κ below this settles the rank, and refinement works
STIFF = 100  # times n: κ exceeds that of the balanced matrix by more than its bound can
UNEVEN_ROWS = 1e-2  # lighter rows than this can lose digits to plain pivoted QR
FAINT_TIE = 1e-3  # of its pivot; a larger entry of R is kept even at the level of noise


def solve(
    A: Array,
    b: Array,
    weights: Array | None = None,
    always_refine: bool = False,
    tail: Array | None = None,
) -> Answer:
    """The shortest x that minimises ‖W(b − Ax)‖, for weights in (0, 1]."""
    m, n = A.shape
    with np.errstate(all="ignore"):
        small = m >= n and A.size <= SMALL and not always_refine and tail is None
        if small and (quick := solve_quickly(A, b, weights)):
            return quick
        system = Scaled(A, b, weights) if m >= n else None
        if system and system.bound < CLEARLY_INDEPENDENT:
            return system.solve(always_refine, tail)
        # Positive weights cannot change the rank, so it is judged without them.
        judged = judge(A)
        if system and judged.rank == n:
            if _is_stiff(system, judged):
                return system.solve_stiff()
            return system.solve(always_refine, tail)
        if judged.rank == 0:
            x, root = np.zeros((n, *b.shape[1:])), np.zeros((n, 1))
            return Answer(x, b.copy(), 0, known(np.inf), known(x), root, np.zeros(n, bool))
        if judged.rank == m:
            return _underdetermined(A, b, weights)
        answer = _deficient(A, b, weights, judged, always_refine)
        if hides_rank(A, judged.rank):
            return replace(answer, error=known(np.full(answer.x.shape, np.inf)))
        return answer


def pinv(A: ArrayLike) -> Array:
    """The pseudoinverse A⁺: A⁺b is the shortest x that minimises ‖b − Ax‖.

    The rank is judged after scaling the columns, as in `lstsq`, so a column does not count
    as zero merely because its units make it small.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Real and finite, of any shape and rank, with at most 100,000,000 entries.

    Returns
    -------
    ndarray of float64, shape (n, m)

    Examples
    --------
    >>> pinv([[1, 1], [1, 1]]).round(12)
    array([[0.25, 0.25],
           [0.25, 0.25]])
    """
    matrix = inputs.matrix("A", A)
    m, n = matrix.shape
    with np.errstate(all="ignore"):
        judged = judge(matrix)
        if judged.rank == 0:
            return np.zeros((n, m))
        if judged.rank == n:
            inverse = _left_inverse(matrix, judged)
        elif judged.rank == m:
            inverse = _right_inverse(matrix)
        else:
            basic, F = _dependencies(judged)
            columns = matrix[:, basic]
            inverse = _right_inverse(F) @ _left_inverse(columns, judge(columns))
    check_range("pinv", inverse)
    return inverse


def _is_stiff(system: Scaled, judged: Judged) -> bool:
    return not system.bound <= max(CLEARLY_INDEPENDENT, STIFF * len(system.R) * judged.cond)


def _left_inverse(A: Array, judged: Judged) -> Array:
    """A⁺ for independent columns."""
    system = Scaled(A, np.zeros(len(A)), None)
    return system.pseudoinverse(_is_stiff(system, judged))


def _right_inverse(F: Array) -> Array:
    """F⁺ for independent rows. Sorting and pivoting spare F's small columns."""
    e = exponents(F.T)
    tall = np.ldexp(F.T, -e)
    sizes = abs(tall).max(axis=1)
    rows = np.argsort(-sizes, kind="stable")
    if sizes[sizes > 0].min() < UNEVEN_ROWS and not tall[sizes > 0].all():
        # Sorting is not enough where a large column has zeros.
        Q, R, order, _, _ = stiff_qr(tall[rows], np.zeros((len(tall), 1)))
    else:
        Q, R, order = pivoted_qr(tall[rows])
    inverse = np.empty(tall.shape)
    inverse[np.ix_(rows, order)] = solve_triangular(R, Q.T).T
    return np.asarray(np.ldexp(inverse, -e))


def _dependencies(judged: Judged) -> tuple[NDArray[Any], Array]:
    """Independent columns `basic`, and F with A = A[:, basic] @ F."""
    B, e, k, _ = judged
    _, R, order = pivoted_qr(B)
    # Noise must not tie a column to others that it has nothing to do with: once the
    # scaling is undone, such a tie could be as large as a true one.
    noise = tolerance(*B.shape)
    sizes, pivots = abs(R[:k, k:]), abs(np.diag(R))[:k, None]
    rest = np.where(
        sizes > np.minimum(noise * sizes.max(axis=0), FAINT_TIE * pivots), R[:k, k:], 0
    )
    ties = solve_triangular(R[:k, :k], rest)
    ties[abs(ties) <= noise * abs(ties).max(axis=0)] = 0
    F = np.empty((k, B.shape[1]))
    F[:, order] = np.hstack([np.eye(k), ties])
    return order[:k], np.ldexp(F, e - e[order[:k], None])


def _shortest(F: Array, c: Array) -> tuple[Array, Array, Array]:
    """The shortest x with Fx = c, its likely error, and F⁺."""
    check_range("auto", F, c)
    shape, c = (-1, *c.shape[1:]), c.reshape(len(c), -1)
    e = exponents(F.T)[:, None]
    sizes = np.frexp(c)[1] - e
    shift = np.where(c != 0, sizes, sizes.min()).max(axis=0)
    F, c = np.ldexp(F, -e), np.ldexp(c, -e - shift)
    inverse = _right_inverse(F)
    x = inverse @ c
    misses = [accurate_residual(F, *side) for side in zip(x.T, c.T, strict=True)]
    x += inverse @ np.column_stack(misses)
    # Rounding F both moves the solutions and tilts the direction of the shortest.
    freedom = np.sqrt(abs(1 - np.einsum("ij,ji->i", inverse, F)))
    error = abs(inverse) @ (abs(c) + abs(F) @ abs(x))
    error += freedom[:, None] * (abs(F).T @ abs(inverse.T @ x))
    error *= EPS
    if not (F.all() and np.all(lengths(error) <= AT_RISK * lengths(x))):
        # When the columns differ greatly in size that bound is too gloomy or, if F has
        # zeros, too hopeful. So round F afresh a few times and watch how far x moves.
        rng = np.random.default_rng(0)
        shaken = (F * (1 + 4 * EPS * rng.standard_normal(F.shape)) for _ in range(3))
        moves = [abs(_right_inverse(G) @ c - x) for G in shaken]
        error = np.max(moves, axis=0) + EPS * abs(x)
    x, error = np.ldexp(x, shift), unscaled_error(error, shift)
    return x.reshape(shape), error.reshape(shape), np.ldexp(inverse, -e.T)


def _underdetermined(A: Array, b: Array, weights: Array | None) -> Answer:
    """Independent rows: every equation can be met, whatever its weight."""
    x, error, inverse = _shortest(A, b)
    w = np.ones(len(b)) if weights is None else weights
    root = inverse / w

    def cond() -> float:
        return largest_singular_value(w[:, None] * A) * largest_singular_value(root)

    return Answer(x, b - A @ x, len(b), cond, known(error), root, np.zeros(len(x), bool))


def _deficient(
    A: Array, b: Array, weights: Array | None, judged: Judged, always_refine: bool
) -> Answer:
    """Fit with independent columns, then share the result out among all of them."""
    basic, F = _dependencies(judged)
    columns = A[:, basic]
    system = Scaled(columns, b, weights)
    stiff = _is_stiff(system, judge(columns))
    part = system.solve_stiff() if stiff else system.solve(always_refine)
    x, error, inverse = _shortest(F, part.x)
    determined = np.zeros(len(x), bool)
    determined[basic] = np.count_nonzero(F, axis=1) == 1
    answer = replace(
        part,
        x=x,
        cond=known(np.inf),
        error=known(error + abs(inverse) @ part.error()),
        root=inverse @ part.root,
        determined=determined,
        tail=0.0,
    )
    # Columns that are only nearly dependent change the residual when they take a share.
    residual = b - A @ x
    noise = 4 * len(x) * EPS * (abs(b) + abs(columns) @ abs(part.x))
    if np.any(lengths(residual - part.residual) > lengths(noise)):
        return replace(answer, residual=residual)
    return answer
