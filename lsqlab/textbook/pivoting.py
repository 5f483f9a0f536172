"""QR with column pivoting (chapter 5)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector, norm
from lsqlab.textbook.householder import reflect


def pivoted_qr(A: Matrix) -> tuple[Matrix, Matrix, Vector]:
    """Reduced Q and R, and an order of the columns, with A[:, order] = QR.

    The diagonal of R falls in size. A small entry there shows that A is close to a matrix
    of lower rank, but A can be close to one and have no such entry.
    """
    m, n = A.shape
    R, order, mirrors = 1.0 * A, np.arange(n), []
    for j in range(min(m, n)):
        # Bring forward the column that is farthest from the span of those already taken.
        k = j + int(np.argmax([norm(left) for left in R[j:, j:].T]))
        R[:, [j, k]], order[[j, k]] = R[:, [k, j]], order[[k, j]]
        a = R[j:, j]
        v = np.zeros_like(a)
        v[0] = -np.copysign(norm(a), a[0])
        mirrors.append(v - a)
        R[j:, j + 1 :] = reflect(mirrors[j], R[j:, j + 1 :])
        R[j:, j] = v
    Q = np.eye(m, min(m, n), dtype=R.dtype)
    for j, w in reversed(list(enumerate(mirrors))):
        Q[j:] = reflect(w, Q[j:])
    return Q, R[: min(m, n)], order
