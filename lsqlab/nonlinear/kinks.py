"""A way downhill from a kink, where the cost has a different gradient on each side."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lsqlab._inputs import Array


def downhill(cost: Callable[[Array], float], n: int) -> Array | None:
    """A unit vector (n,) along which `cost` falls from the origin.

    In a sharp valley the cost rises along every axis, and yet falls along the valley's
    floor. We sample gradients at a distance of about 1 all round. The shortest weighted
    mean of them makes an acute angle with each, so its negative leads down on every side.
    The vector is zero if the gradients surround the origin, and None if we cannot tell.
    """
    try:
        from scipy.optimize import nnls
    except ImportError:
        return None
    points = np.random.default_rng(0).standard_normal((n + 4, n)) / np.sqrt(n)
    nudges = 1e-3 * np.eye(n)
    G = np.array([[cost(p + e) - cost(p - e) for e in nudges] for p in (*points, *-points)])
    if not 0 < np.abs(G).max() < np.inf:
        return None
    G /= np.abs(G).max()
    system = np.vstack([G.T, np.ones(len(G))])
    try:
        mean = nnls(system, np.append(np.zeros(n), 1.0), maxiter=100 * n)[0] @ G
    except RuntimeError:
        return None
    length = np.linalg.norm(mean)
    return np.asarray(-mean / length) if length > 1e-9 else np.zeros(n)
