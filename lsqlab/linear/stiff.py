"""QR for matrices whose rows differ in size by more than refinement can make up for."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab.linear.rank import tolerance
from lsqlab.textbook.basics import norm
from lsqlab.textbook.householder import reflect


def stiff_qr(A: Array, b: Array) -> tuple[Array, Array, NDArray[Any], Array, Array]:
    """Householder QR whose errors are small in each row, relative to that row.

    Each pivot is the largest entry left. An entry of which only rounding noise is left, as
    when a heavy point is repeated, is set to zero before it can drown the light rows.
    Noise is judged entry by entry: where A has zeros, a heavy row can take on tiny entries
    that are accurate and that matter.

    Returns Q, R and the order of the columns, with A[:, order] = QR; Qᵀb; and the
    least-squares residual. b is a matrix, with a column for each right-hand side.
    """
    m, n = A.shape
    work, order = np.column_stack([A, b]), np.arange(n)
    noise = np.zeros((m, n))
    moves = []
    for j in range(n):
        left, level = work[j:, j:n], noise[j:, j:]
        np.maximum(level, tolerance(m, n) * abs(left), out=level)
        spent = abs(left) <= level
        if not spent.all():
            left[spent] = level[spent] = 0
        i, k = (j + int(index) for index in divmod(abs(left).argmax(), n - j))
        work[[j, i]], noise[[j, i]] = work[[i, j]], noise[[i, j]]
        work[:, [j, k]], order[[j, k]] = work[:, [k, j]], order[[k, j]]
        noise[:, [j, k]] = noise[:, [k, j]]
        if work[j, j] == 0:
            raise np.linalg.LinAlgError(
                "the rows of the problem differ too much in size for float64; "
                "make the weights, or the penalty and A, less unequal"
            )
        w = work[j:, j].copy()
        w[0] += np.copysign(norm(w), w[0])
        work[j:, j:] = reflect(w, work[j:, j:])
        moves.append((j, i, w))
        # The reflection spreads noise down the columns, and its own along the rows.
        share = abs(w / w[0])[:, None]
        down = 2 * share * (share * level).max(axis=0)
        along = np.outer(level[:, 0], abs(left[0] / left[0, 0]))
        np.maximum(level, np.maximum(down, along), out=level)
    back = np.eye(*work.shape)
    back[:, n:] = work[:, n:] * (np.arange(m) >= n)[:, None]
    for j, i, w in reversed(moves):
        back[j:] = reflect(w, back[j:])
        back[[j, i]] = back[[i, j]]
    return back[:, :n], np.triu(work[:n, :n]), order, work[:n, n:], back[:, n:]
