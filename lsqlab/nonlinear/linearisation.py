"""The singular value decomposition of a Jacobian, free of the parameters' units."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import EPS, Array, Mask
from lsqlab._lapack import length, packed_qr, thin_svd
from lsqlab.nonlinear.objective import column_norms

TINY = float(np.finfo(np.float64).tiny)
TALL = 1000  # rows, beyond which it pays to get U from R
TALL_COND = 1e4  # U = JVΣ⁻¹ is then still orthogonal to 12 digits
ERROR_MARGIN = 4  # a singular value counts if it is so far above the error in J
HEAVY = 1e4  # a row is heavy if its noise is so many times the median row's


def scaled_svd(J: Array, scale: Array) -> tuple[Array, Array, Array]:
    """U (m, n), σ and Vᵀ of J / scale. If m < n, the last σ and columns of U are zero."""
    m, n = J.shape
    if m < n:
        U, s, Vt = thin_svd(np.vstack([J / scale, np.zeros((n - m, n))]))
        return U[:m], s, Vt
    if m > TALL:
        _, s, Vt = thin_svd(np.triu(packed_qr(J / scale)[:n]))
        back = Vt / s[:, None] / scale
        if s[0] < TALL_COND * s[-1] and np.isfinite(back).all():
            return (back @ J.T).T, s, Vt
    return thin_svd(J / scale)


class Linearisation:
    """The `free` columns of J, scaled and decomposed, with a direction for each.

    `directions[i]` is a step in x that changes r by `s[i] * U[:, i]`. It is `resolved`
    if s[i] stands clear of the Jacobian's own error. A parameter with a zero column has
    an unresolved direction to itself. By default the columns are scaled to length 1.
    """

    def __init__(
        self, J: Array, error: Array, noise: Array, free: Mask, scale: Array | None = None
    ) -> None:
        norms = column_norms(J)
        live = free & (norms >= TINY)  # underflow has taken a shorter column's digits
        self.free, self.norms = free, np.where(live, norms, 0.0)
        self.scale = scale = np.where(live, norms if scale is None else scale, 1.0)
        (m, n), k, count = J.shape, int(live.sum()), int(free.sum())
        if k == n:
            self.U, self.s, self.V = scaled_svd(J, scale)
        else:
            self.U, self.s = np.zeros((m, count)), np.zeros(count)
            self.V = np.vstack([np.zeros((k, n)), np.eye(n)[free & ~live]])
            if k:
                factors = scaled_svd(J[:, live], scale[live])
                self.U[:, :k], self.s[:k], self.V[:k, live] = factors
        self.directions = self.V / scale
        self.s_error = ERROR_MARGIN * (
            np.abs(self.V) @ (error * self.norms / scale) + 5 * EPS
        )
        self.resolved = self.s > self.s_error
        if self.resolved.sum() < k <= m and self._full_rank_unweighted(J[:, live], noise):
            self.resolved = self.s > 0
        self.rank = int(self.resolved.sum())

    def _full_rank_unweighted(self, J: Array, noise: Array) -> bool:
        """Whether it is only a few heavy rows that make the columns look parallel."""
        typical = min(float(np.median(noise)), float(np.sort(noise)[-J.shape[1]]))
        if not noise.max() > HEAVY * typical > 0:
            return False
        even = J * (typical / np.maximum(noise, typical))[:, None]
        least = scaled_svd(even, np.maximum(column_norms(even), TINY))[1][-1]
        return bool(least > 1e3 * self.s_error.max())

    def reducible(self, r: Array) -> float:
        """The length of the part of r that a Gauss-Newton step would remove."""
        return length(np.append((r @ self.U)[self.resolved], 0.0))

    def step(self, r: Array) -> Array:
        """The Gauss-Newton step within the resolved directions."""
        keep = self.resolved
        return np.asarray(-((r @ self.U)[keep] / self.s[keep]) @ self.directions[keep])

    def undetermined(self) -> list[int]:
        """The parameters that take part in some unresolved direction."""
        null = np.abs(self.V[~self.resolved])
        if not len(null):
            return []
        # Error in J turns a null vector by about that error over the gap to the others.
        gap = self.s[self.resolved].min() if self.rank else 1.0
        turn = min(10 * self.s_error[~self.resolved].max() / gap, 1e-3)
        return [int(j) for j in np.flatnonzero(null.max(axis=0) > turn)]
