"""The default solver for independent columns: scale, factor, and refine if need be."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import invert_triangular, row_norms, solve_triangular, thin_qr, triangle
from lsqlab.linear.answer import (
    AT_RISK,
    SMALL,
    Answer,
    known,
    lengths,
    sensitivity,
    unscaled_cond,
    unscaled_error,
)
from lsqlab.linear.rank import exponents
from lsqlab.linear.seminormal import EVEN_WEIGHTS
from lsqlab.linear.stiff import stiff_qr
from lsqlab.textbook.double_double import two_product
from lsqlab.textbook.refinement import refine

BLOCK_ROWS = 2048  # factored at once, so that they stay in the cache
MOST_REFINEMENTS = 20  # each gains at least a bit, and usually many digits


class Scaled:
    """min ‖W(b − Ax)‖ for m ≥ n, with b and the columns scaled by powers of two.

    The weights are positive and at most 1. The scaled unknowns are called z. Here b, z and
    r have a column for each right-hand side, even if there is only one.
    """

    def __init__(self, A: Array, b: Array, weights: Array | None) -> None:
        m, n = A.shape
        self.A, self.b, self.weights, self._sides = (
            A,
            b.reshape(m, -1),
            weights,
            b.shape[1:],
        )
        self.e, self.e_b = exponents(A), exponents(self.b)
        self.shift = self.e_b - self.e[:, None]  # x = z · 2^shift
        self._factors: tuple[Array, Array] | None = None
        if self.b.shape[1] > 1:
            M = self._whole()
            Q, self.R = self._factors = thin_qr(M[:, :n])
            self.c = Q.T @ M[:, n:]
        else:  # b rides along as one more column, so Q is not needed
            height, top = max(BLOCK_ROWS, 16 * n), np.zeros((0, n + 1))
            for start in range(0, m, height):
                top = triangle(self._stacked(top, slice(start, start + height)))
            self.R, self.c = top[:n, :n], top[:n, n:]
        self.inverse = invert_triangular(self.R)
        self.bound = float(np.linalg.norm(self.R) * np.linalg.norm(self.inverse))  # ≥ κ

    def _stacked(self, top: Array, rows: slice, weighted: bool = True) -> Array:
        """Some rows of the scaled [A b], below the rows of `top`."""
        A, k, n = self.A[rows], len(top), len(self.e)
        M = np.empty((k + len(A), top.shape[1]), order="F")
        M[:k] = top
        M[k:, :n] = A
        M[k:, n:] = self.b[rows]
        M[k:] *= np.ldexp(1.0, -np.append(self.e, self.e_b))
        if weighted and self.weights is not None:
            M[k:] *= self.weights[rows, None]
        return M

    def _whole(self, weighted: bool = True) -> Array:
        width = len(self.e) + len(self.e_b)
        return self._stacked(np.zeros((0, width)), slice(None), weighted)

    def solve(self, always_refine: bool = False, tail: Array | None = None) -> Answer:
        """Solve by QR. `tail` holds what rounding took from A, if that is known."""
        if not always_refine and self.A.size > SMALL and (answer := self._unrefined()):
            return answer
        M, n = self._whole(weighted=False), len(self.e)
        lost = None
        if tail is not None:
            lost = np.column_stack([np.ldexp(tail, -self.e), np.zeros(self.b.shape)])
        if self.weights is not None:
            M, rounding = two_product(M, self.weights[:, None])
            lost = rounding if lost is None else rounding + lost * self.weights[:, None]
        B = M[:, :n]
        Q, R = self._factors or thin_qr(B)
        found = [
            _refined(B, M[:, j], Q, R, None if lost is None else (lost[:, :n], lost[:, j]))
            for j in range(n, M.shape[1])
        ]
        z, r, dz = map(np.column_stack, zip(*found, strict=True))
        inverse = invert_triangular(R)
        error = sensitivity(B, M[:, n:], z, r, Q, inverse) + abs(dz)
        return self._answer(z + dz, r, error, R, inverse, dz - ((z + dz) - z))

    def _unrefined(self) -> Answer | None:
        """The plain QR solution, unless its digits are at risk."""
        z = solve_triangular(self.R, self.c)
        x = np.ldexp(z, self.shift)
        r = (self.b - self.A @ x) * np.ldexp(1.0, -self.e_b)
        r = r if self.weights is None else r * self.weights[:, None]
        columns, size = lengths(self.R), lengths(r)
        noise = lengths(self.c) + size + lengths(columns[:, None] * z)
        error = EPS * (
            np.outer(row_norms(self.inverse), noise)
            + np.outer(row_norms(self.inverse @ self.inverse.T * columns), size)
        )
        safe = lengths(error) <= AT_RISK * lengths(z)
        safe &= lengths(unscaled_error(error, self.shift)) <= AT_RISK * lengths(x)
        return self._answer(z, r, error, self.R, self.inverse) if safe.all() else None

    def solve_stiff(self) -> Answer:
        """Solve when it is the sizes of the rows that make κ huge."""
        M, n = self._whole(), len(self.e)
        B, c = M[:, :n], M[:, n:]
        Q, R, order, rotated, r = stiff_qr(B, c)
        back = np.argsort(order)
        z, inverse = solve_triangular(R, rotated)[back], invert_triangular(R)[back]
        # Refinement cannot vouch for z here, and the sensitivity can itself drown in
        # rounding. Solving again in other units changes every rounding and some pivots.
        moved = EPS * abs(z)
        for units in np.random.default_rng(0).uniform(0.1, 1, (2, n + 1)):
            _, other, order, rotated, _ = stiff_qr(B * units[:-1], c * units[-1])
            again = solve_triangular(other, rotated)[np.argsort(order)]
            moved = np.maximum(moved, abs(again * units[:-1, None] / units[-1] - z))
        error = np.fmin(4 * sensitivity(B, c, z, r, Q, inverse), 100 * moved) + moved
        return self._answer(z, r, error, R[:, back], inverse)

    def pseudoinverse(self, stiff: bool) -> Array:
        """(WA)⁺, of shape (n, m)."""
        B = self._whole()[:, : len(self.e)]
        if stiff:
            Q, R, order, _, _ = stiff_qr(B, self.b)
        else:
            (Q, R), order = thin_qr(B), np.arange(len(self.e))
        inverse = solve_triangular(R, Q.T)[np.argsort(order)]
        return np.asarray(np.ldexp(inverse, -self.e[:, None]))

    def _unweighted(self, r: Array, z: Array, error: Array) -> Array:
        """r without the weights, but b − Ax where dividing by a tiny weight spoils it.

        Heavy rows keep r, since the rounding error of b − Ax would dominate ‖Wr‖.
        """
        if self.weights is None:
            return r
        r, light = r / self.weights[:, None], np.flatnonzero(self.weights < EVEN_WEIGHTS)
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
        e, shape = self.e, (-1, *self._sides)
        return Answer(
            x=np.ldexp(z, self.shift).reshape(shape),
            residual=np.ldexp(self._unweighted(r, z, error), self.e_b).reshape(shape),
            rank=len(z),
            cond=lambda: unscaled_cond(R, inverse, e),
            error=known(unscaled_error(error, self.shift).reshape(shape)),
            root=np.ldexp(inverse, -e[:, None]),
            determined=np.ones(len(z), bool),
            tail=np.ldexp(tail, self.shift).reshape(shape),
        )


def _refined(
    A: Array, b: Array, Q: Array, R: Array, tails: tuple[Array, Array] | None
) -> tuple[Array, Array, Array]:
    """The best z, r and correction dz, stopping when dz is negligible or stops halving."""
    sizes: list[float] = []
    for z, r, dz in refine(A, b, Q, R, MOST_REFINEMENTS, tails):
        sizes.append(float(abs(dz).max()))
        if sizes[-1] <= max(min(sizes), EPS * abs(z).max()):
            best = z, r, dz
        settled = len(sizes) > 1 and (abs(dz) <= EPS * abs(z)).all()
        if settled or (len(sizes) > 2 and sizes[-1] > sizes[-2] / 2):
            break
    return best
