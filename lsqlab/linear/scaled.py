"""The default solver for independent columns: scale, factor, and refine if need be."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array, Floats, Mask
from lsqlab._lapack import invert_triangular, solve_triangular, thin_qr, triangle
from lsqlab.linear.rank import EPS, exponents, row_norms
from lsqlab.linear.stiff import stiff_qr
from lsqlab.textbook.basics import norm
from lsqlab.textbook.double_double import two_product
from lsqlab.textbook.refinement import refine

SMALL = 20_000  # up to so many entries, refinement is too cheap to think about
AT_RISK = 1e-11  # a larger problem is refined if its relative error may pass this


@dataclass(frozen=True)
class Answer:
    """What a solver found, before it is dressed for the user."""

    x: Floats
    residual: Array  # b − Ax, without the weights
    rank: int
    cond: float
    error: Array  # the likely error of each entry of x, for data rounded to float64
    root: Array  # root @ root.T is the inverse of AᵀW²A, where that exists
    determined: Mask  # the entries of x that all solutions share
    tail: Array | float = 0.0  # x + tail is more accurate than float64 can hold
    miss: float = 0.0  # how far a textbook method's x lies from the best x


def unscaled_error(error: Array, shift: NDArray[Any]) -> Array:
    """error · 2^shift, kept above zero so that an x lost to underflow has no digits."""
    return np.asarray(np.maximum(np.ldexp(error, shift), np.where(error > 0, 5e-324, 0.0)))


def largest_singular_value(A: Array) -> float:
    """‖A‖₂, which is infinite if any entry is."""
    return float(np.linalg.svd(A, compute_uv=False)[0]) if np.isfinite(A).all() else np.inf


class Scaled:
    """min ‖W(b − Ax)‖ for m ≥ n, with b and the columns scaled by powers of two.

    The weights are positive and at most 1. The scaled unknowns are called z.
    """

    def __init__(self, A: Array, b: Array, weights: Array | None) -> None:
        self.A, self.b, self.weights = A, b, weights
        m, n = A.shape
        self.e, self.e_b = exponents(A), exponents(b)
        # A block of rows at a time stays in the cache, and A is never copied whole.
        height = max(2048, 16 * n)
        top = np.zeros((0, n + 1))
        for start in range(0, m, height):
            top = triangle(self._stacked(top, slice(start, start + height)))
        self.R, self.c = top[:n, :n], top[:n, n]
        self.inverse = invert_triangular(self.R)
        self.bound = float(np.linalg.norm(self.R) * np.linalg.norm(self.inverse))  # ≥ κ

    def _stacked(self, top: Array, rows: slice, weighted: bool = True) -> Array:
        """Some rows of the scaled [A b], below the rows of `top`."""
        A, k = self.A[rows], len(top)
        M = np.empty((k + len(A), A.shape[1] + 1), order="F")
        M[:k] = top
        M[k:, :-1] = A
        M[k:, -1] = self.b[rows]
        M[k:] *= np.ldexp(1.0, -np.append(self.e, self.e_b))
        if weighted and self.weights is not None:
            M[k:] *= self.weights[rows, None]
        return M

    def _whole(self, weighted: bool = True) -> Array:
        return self._stacked(np.zeros((0, len(self.e) + 1)), slice(None), weighted)

    def solve(self, always_refine: bool = False, tail: Array | None = None) -> Answer:
        """Solve by QR. `tail` holds what rounding took from A, if that is known."""
        if not always_refine and self.A.size > SMALL:
            answer = self._unrefined()
            if answer is not None:
                return answer
        M = self._whole(weighted=False)
        lost = None
        if tail is not None:
            lost = np.column_stack([np.ldexp(tail, -self.e), np.zeros(len(M))])
        if self.weights is not None:
            M, rounding = two_product(M, self.weights[:, None])
            lost = rounding if lost is None else rounding + lost * self.weights[:, None]
        B, c = M[:, :-1], M[:, -1]
        Q, R = thin_qr(B)
        tails = None if lost is None else (lost[:, :-1], lost[:, -1])
        sizes: list[float] = []
        for z, r, dz in refine(B, c, Q, R, 20, tails):
            sizes.append(float(abs(dz).max()))
            if sizes[-1] <= max(min(sizes), EPS * abs(z).max()):
                best = z, r, dz
            settled = len(sizes) > 1 and (abs(dz) <= EPS * abs(z)).all()
            if settled or (len(sizes) > 2 and sizes[-1] > sizes[-2] / 2):
                break
        z, r, dz = best
        inverse = invert_triangular(R)
        error = _sensitivity(B, c, z, r, Q, inverse) + abs(dz)
        return self._answer(z + dz, r, error, R, inverse, dz - ((z + dz) - z))

    def _unrefined(self) -> Answer | None:
        """The plain QR solution, unless its digits are at risk."""
        z = solve_triangular(self.R, self.c)
        residual = self.b - self.A @ np.ldexp(z, self.e_b - self.e)
        r = np.ldexp(residual, -self.e_b)
        r = r if self.weights is None else r * self.weights
        columns, size = np.linalg.norm(self.R, axis=0), np.linalg.norm(r)
        noise = np.linalg.norm(self.c) + size + np.linalg.norm(columns * z)
        error = EPS * (
            row_norms(self.inverse) * noise
            + row_norms(self.inverse @ self.inverse.T * columns) * size
        )
        answer = self._answer(z, r, error, self.R, self.inverse)
        safe = norm(error) <= AT_RISK * norm(z)
        return answer if safe and norm(answer.error) <= AT_RISK * norm(answer.x) else None

    def solve_stiff(self) -> Answer:
        """Solve when it is the sizes of the rows that make κ huge."""
        M = self._whole()
        B, c = M[:, :-1], M[:, -1]
        Q, R, order, rotated, r = stiff_qr(B, c)
        back = np.argsort(order)
        z, inverse = solve_triangular(R, rotated)[back], invert_triangular(R)[back]
        # Refinement cannot vouch for z here, and the sensitivity can itself drown in
        # rounding. Solving again in other units changes every rounding and some pivots.
        moved = EPS * abs(z)
        for units in np.random.default_rng(0).uniform(0.1, 1, (2, len(z) + 1)):
            _, other, order, rotated, _ = stiff_qr(B * units[:-1], c * units[-1])
            again = solve_triangular(other, rotated)[np.argsort(order)]
            moved = np.maximum(moved, abs(again * units[:-1] / units[-1] - z))
        error = np.fmin(4 * _sensitivity(B, c, z, r, Q, inverse), 100 * moved) + moved
        return self._answer(z, r, error, R[:, back], inverse)

    def pseudoinverse(self, stiff: bool) -> Array:
        """(WA)⁺, of shape (n, m)."""
        B = self._whole()[:, :-1]
        if stiff:
            Q, R, order, _, _ = stiff_qr(B, self.b)
        else:
            (Q, R), order = thin_qr(B), np.arange(len(self.e))
        inverse = solve_triangular(R, Q.T)[np.argsort(order)]
        return np.asarray(np.ldexp(inverse, -self.e[:, None]))

    def _unweighted(self, r: Array, z: Array, error: Array) -> Array:
        """The residual r, but b − Ax where dividing by a tiny weight has spoilt it.

        Heavy rows keep r, since the rounding error of b − Ax would dominate ‖Wr‖.
        """
        assert self.weights is not None
        light = np.flatnonzero(self.weights < 1e-2)
        A, b = np.ldexp(self.A[light], -self.e), np.ldexp(self.b[light], -self.e_b)
        direct = b - A @ z
        doubt = 4 * (EPS * abs(b) + abs(A) @ (error + len(z) * EPS * abs(z)))
        r[light] = np.where(abs(r[light] - direct) <= doubt, r[light], direct)
        return r

    def _answer(
        self,
        z: Array,
        r: Array,
        error: Array,
        R: Array,
        inverse: Array,
        tail: Array | float = 0.0,
    ) -> Answer:
        """Undo the scaling."""
        e, shift = self.e, self.e_b - self.e
        if self.weights is not None:
            r = self._unweighted(r / self.weights, z, error)
        # σₙ is taken from the inverse, where it is the largest and so is found accurately.
        top = largest_singular_value(np.ldexp(R, e - e.max()))
        bottom = largest_singular_value(np.ldexp(inverse, (e.min() - e)[:, None]))
        return Answer(
            x=np.ldexp(z, shift),
            residual=np.ldexp(r, self.e_b),
            rank=len(z),
            cond=max(1.0, float(np.ldexp(top * bottom, e.max() - e.min()))),
            error=unscaled_error(error, shift),
            root=np.ldexp(inverse, -e[:, None]),
            determined=np.ones(len(z), bool),
            tail=np.ldexp(tail, shift),
        )


def _sensitivity(A: Array, b: Array, x: Array, r: Array, Q: Array, inverse: Array) -> Array:
    """How far each entry of x moves when every entry of A and b is rounded afresh.

    To first order δx = A⁺(δb − δA x) + (AᵀA)⁻¹δAᵀr. The roundings are independent, so
    their effects add in squares.
    """
    direct = inverse @ (Q.T * (abs(b) + abs(A) @ abs(x)))
    through_r = inverse @ (inverse.T * row_norms(A.T * r))
    return EPS * (row_norms(direct) + row_norms(through_r))
