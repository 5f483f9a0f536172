"""The singular value decomposition of a Jacobian, free of the parameters' units."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import thin_svd
from lsqlab.linear.rank import EPS
from lsqlab.nonlinear.objective import column_norms

TINY = float(np.finfo(np.float64).tiny)


class Linearisation:
    """J with its columns scaled to length 1 and decomposed, in n directions.

    `directions[i]` is a step in x that changes r by `s[i] * U[:, i]`. It is `resolved`
    if s[i] stands clear of the Jacobian's own error. A parameter with a zero column has
    an unresolved direction to itself.
    """

    def __init__(self, J: Array, error: Array, noise: Array) -> None:
        m, n = J.shape
        self.norms = column_norms(J)
        self.norms[self.norms < TINY] = 0  # underflow has taken these columns' digits
        live = self.norms > 0
        k = int(live.sum())
        self.U, self.s, self.V = np.zeros((m, n)), np.zeros(n), np.zeros((n, n))
        self.V[k:, ~live] = np.eye(n - k)
        if k:
            scaled = J[:, live] / self.norms[live]
            if m < k:
                scaled = np.vstack([scaled, np.zeros((k - m, k))])
            U, self.s[:k], self.V[:k, live] = thin_svd(scaled)
            self.U[:, :k] = U[:m]
        self.directions = self.V / np.where(live, self.norms, 1)
        self.blur = 4 * np.abs(self.V) @ error + 20 * EPS
        self.resolved = self.s > self.blur
        if k <= m and self.resolved.sum() < k:
            # A few heavily weighted rows make columns look parallel when they are not.
            typical = float(np.median(noise))
            if noise.max() > 1e4 * typical > 0:
                even = J[:, live] * (typical / np.maximum(noise, typical))[:, None]
                least = thin_svd(even / np.maximum(column_norms(even), 1e-300))[1][-1]
                if least > 1e3 * self.blur.max():
                    self.resolved = self.s > 0
        self.rank = int(self.resolved.sum())

    def step(self, r: Array) -> Array:
        """The Gauss-Newton step within the resolved directions."""
        keep = self.resolved
        return np.asarray(-(r @ self.U[:, keep] / self.s[keep]) @ self.directions[keep])

    def undetermined(self) -> list[int]:
        """The parameters that take part in some unresolved direction."""
        null = np.abs(self.V[~self.resolved])
        if not len(null):
            return []
        gap = self.s[self.resolved].min() if self.rank else 1.0
        leak = min(10 * self.blur[~self.resolved].max() / gap, 1e-3)
        return [int(j) for j in np.flatnonzero(null.max(axis=0) > leak)]
