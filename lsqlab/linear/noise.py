"""Columns that are only rounding error, such as sin 2πx at whole and half x.

The solver scales each column before it judges the rank, since a column may be small by its
units. That would make such noise look like a real column, with a coefficient of 1e12.
"""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import row_norms, solve_triangular, triangle
from lsqlab._warnings import warn
from lsqlab.linear.answer import Answer, lengths
from lsqlab.linear.rank import tolerance
from lsqlab.linear.sample import Sample

# Rounding x can move a function by a few times the estimate, so this leaves a margin.
DROWNED = 1 / 30
NOISE_SIZES = 1e-20, 1e-9  # of sin kπ, for k from 1 to a million or so
SIGNIFICANT = 5.0  # standard errors; noise can correlate with a trend, but only weakly


def without_noise(A: Array, noise: Array) -> Array:
    """A, with each column that adds only noise to the earlier ones made to depend on them.

    `noise` holds the rounding error of each entry, to a small factor. The rank then shows
    what the data can tell, and a warning names the columns.
    """
    sizes = lengths(A)
    sizes[sizes == 0] = 1
    floor, levels = tolerance(*A.shape), lengths(noise) / sizes
    if levels.max() <= floor:
        return A
    n, A = A.shape[1], A.copy()
    R, E = triangle(A / sizes), triangle(noise / sizes)
    kept: list[int] = []
    faults = []
    Q, T = np.zeros((len(R), 0)), np.zeros((n, n))
    for j in range(n):  # Gram-Schmidt with a second pass, which can skip a column
        k, along = len(kept), Q.T @ R[:, j]
        along += Q.T @ (R[:, j] - Q @ along)
        new = R[:, j] - Q @ along
        mix = solve_triangular(T[:k, :k], along) if k else along
        left, error = lengths(new), lengths(E[:, j] - E[:, kept] @ mix)
        if left > floor and error < DROWNED * left:
            Q, T[:k, k], T[k, k] = np.column_stack([Q, new / left]), along, left
            kept.append(j)
        elif left > floor:
            mix[abs(mix) * DROWNED <= error] = 0
            A[:, j] = A[:, kept] @ (mix * sizes[j] / sizes[kept])
            what = "a combination of the functions before it" if mix.any() else "zero"
            faults.append(f"basis[{j}] is {what}")
    if faults:
        warn(
            "noise column",
            f"at these x, apart from rounding noise, {' and '.join(faults)}, so the data "
            "cannot determine its coefficient; leave it out of the basis",
        )
    return A


def suspect_noise(A: Array, answer: Answer, sample: Sample, label: str) -> None:
    """Warn of a column that looks like noise, when nothing is known of its rounding.

    It must be as small as the rounding of a number near 1, lie beside a column that is of
    size 1, as a cosine or a constant is, and explain no more than chance would.
    """
    low, high = NOISE_SIZES
    dof = len(A) - answer.rank
    if min(map(abs, A[-1].tolist())) > high or dof == 0:
        return
    sizes = np.maximum(A.max(axis=0), -A.min(axis=0))
    tiny = (low < sizes) & (sizes < high) & answer.determined
    if not (tiny.any() and (abs(sizes - 0.75) <= 0.25 + high).any()):
        return
    spread = lengths(sample.weighted(answer.residual)) / dof**0.5
    chance = (
        SIGNIFICANT * np.multiply.outer(row_norms(answer.root), spread) + answer.error()
    )
    idle = (abs(answer.x) <= chance).reshape(len(sizes), -1).all(axis=1)
    if found := [
        f"{label.format(j)} (at most {sizes[j]:.0e})" for j in np.flatnonzero(tiny & idle)
    ]:
        warn(
            "noise column",
            f"{' and '.join(found)} may be only rounding noise, as sin πk is, and then its "
            "coefficient means nothing; leave it out, or if it is real, rescale it",
        )
