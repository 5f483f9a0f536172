"""QR for matrices whose rows differ in size by more than refinement can make up for."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab.linear.inputs import Array
from lsqlab.linear.rank import tolerance
from lsqlab.linear.textbook import norm, reflect


def stiff_qr(A: Array, b: Array) -> tuple[Array, Array, NDArray[Any], Array, Array]:
    """Householder QR whose errors are small in each row, relative to that row.

    Each pivot is the largest entry left. A row of which only rounding noise is left, as
    when a heavy point is repeated, is set to zero before it can drown the light rows.

    Returns Q, R and the order of the columns, with A[:, order] = QR; Qᵀb; and the
    least-squares residual.
    """
    m, n = A.shape
    work, order = np.column_stack([A, b]), np.arange(n)
    noise = tolerance(m, n) * abs(A).max(axis=1)
    moves = []
    for j in range(n):
        sizes = abs(work[j:, j:n]).max(axis=1)
        spent = sizes <= noise[j:]
        if not spent.all():
            work[j:, j:n][spent] = sizes[spent] = 0
        i = j + int(sizes.argmax())
        k = j + int(abs(work[i, j:n]).argmax())
        work[[j, i]], noise[[j, i]] = work[[i, j]], noise[[i, j]]
        work[:, [j, k]], order[[j, k]] = work[:, [k, j]], order[[k, j]]
        w = work[j:, j].copy()
        w[0] += np.copysign(norm(w), w[0])
        work[j:, j:] = reflect(w, work[j:, j:])
        moves.append((j, i, w))
    back = np.eye(m, n + 1)
    back[n:, n] = work[n:, n]
    for j, i, w in reversed(moves):
        back[j:] = reflect(w, back[j:])
        back[[j, i]] = back[[i, j]]
    return back[:, :n], np.triu(work[:n, :n]), order, work[:n, n], back[:, n]
