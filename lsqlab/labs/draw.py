"""Drawing that several chapters share. All of it is cheap enough for a moving layer."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from .style import COLORS, look

Array = NDArray[np.float64]

# What is said of a run, for each `outcome` of `least_squares`.
FATES = {
    "converged": "converges",
    "diverged": "diverges",
    "cycling": "cycles",
    "step limit": "runs out of steps",
    "stalled": "stalls",
    "plateau": "stops on a plateau",
    "saddle": "stops at a saddle",
    "maximum": "stops at a maximum",
    "singular": "meets a singular Hessian",
    "not finite": "breaks down",
    "wrong jacobian": "has a wrong Jacobian",
}


def arrow(ax: Axes, tail: ArrayLike, tip: ArrayLike, color: str, **line: Any) -> None:
    """An arrow between two points of the plane, on axes whose limits are set."""
    ax.apply_aspect()
    ends = np.array([tail, tip], dtype=float)
    start, end = ax.transData.transform(ends)
    length = np.hypot(*(end - start))
    if not length > 0:
        return
    size = min(8 * ax.figure.dpi / 72, length)
    along = (end - start) / length * size
    across = 0.38 * np.array([-along[1], along[0]])
    head = [end, end - along + across, end - along - across, end - along]
    *corners, neck = ax.transData.inverted().transform(head)
    ax.plot(*np.transpose([ends[0], neck]), color=color, **line)
    ax.add_artist(
        Polygon(corners, color=color, linewidth=0, alpha=line.get("alpha"), zorder=2)
    )


def segments(ax: Axes, starts: ArrayLike, ends: ArrayLike, **line: Any) -> None:
    """Straight lines from each row of starts to the same row of ends, as one artist."""
    first, last = np.broadcast_arrays(np.asarray(starts, float), np.asarray(ends, float))
    points = np.stack([first, last, np.full_like(first, np.nan)], axis=-2)
    ax.plot(*points.reshape(-1, 2).T, **line)


def project(points: ArrayLike, azimuth: float = 30, elevation: float = 20) -> Array:
    """Points of space, shape (..., 3), as seen on the page, shape (..., 2).

    The viewer stands `azimuth` degrees round from the x axis and `elevation` degrees up.
    """
    a, e = np.radians([azimuth, elevation])
    right = [-np.sin(a), np.cos(a), 0]
    up = [-np.sin(e) * np.cos(a), -np.sin(e) * np.sin(a), np.cos(e)]
    return np.asarray(np.asarray(points) @ np.array([right, up]).T, dtype=float)


def cells(ax: Axes, strength: ArrayLike, color: str) -> None:
    """A matrix as squares, each as opaque as its entry of `strength`, from 0 to 1.

    Entry (i, j) is centred on x = j, y = i; set the y limits downwards to match the page.
    """
    alpha = np.clip(np.nan_to_num(np.asarray(strength, dtype=float)), 0, 1)
    rows, columns = np.nonzero(alpha)
    square = 0.47 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    colours = np.tile(to_rgba(color), (len(rows), 1))
    colours[:, 3] = alpha[rows, columns]
    outlines = np.column_stack([columns, rows])[:, None] + square
    ax.add_collection(
        PolyCollection(list(outlines), facecolors=colours, lw=0), autolim=False
    )


def contours(
    ax: Axes, xs: ArrayLike, ys: ArrayLike, cost: ArrayLike, count: int = 12
) -> None:
    """Contours of a cost, shape (len(ys), len(xs)), spaced to show valley and slopes."""
    values = np.ma.masked_invalid(np.asarray(cost, dtype=float))
    levels = np.unique(
        np.quantile(values.compressed(), np.linspace(0.05, 0.97, count) ** 2)
    )
    ax.contour(
        xs, ys, values, levels=levels, colors=COLORS["faint"], linewidths=0.9, zorder=0
    )


def note(ax: Axes, words: str, color: str = COLORS["ink"], y: float = 0.5) -> None:
    """Words across the axes, at a fraction y of their height, for a breakdown."""
    box = {"facecolor": COLORS["paper"], "edgecolor": color, "linewidth": 0.8, "pad": 4}
    centred: dict[str, Any] = {"ha": "center", "va": "center", "transform": ax.transAxes}
    ax.text(0.5, y, words, color=color, bbox=box, zorder=9, **centred)


def contour_lines(xs: ArrayLike, ys: ArrayLike, cost: ArrayLike, count: int = 12) -> Array:
    """The lines that `contours` draws, as rows (x, y) with a row of NaN before each.

    Where the cost changes with a control, cache these and draw them with `underlay`.
    """
    ax = Figure().add_subplot()
    contours(ax, xs, ys, cost, count)
    lines = Path.make_compound_path(*ax.collections[0].get_paths())
    starts = np.flatnonzero(np.asarray(lines.codes) == Path.MOVETO)
    return np.insert(np.asarray(lines.vertices, dtype=float), starts, np.nan, axis=0)


def underlay(ax: Axes, lines: Array) -> None:
    """Draw the result of `contour_lines` beneath the rest of the moving layer."""
    ax.plot(*lines.T, color=COLORS["faint"], linewidth=0.9, zorder=0)


def rings(ax: Axes, centres: ArrayLike, radii: ArrayLike, color: str) -> None:
    """A circle about each row of centres, and the centres themselves.

    A radius that is not positive, as a noisy range may be, gets no circle.
    """
    points = _points(centres)
    circles = [
        Path.circle(centre, radius)
        for centre, radius in zip(points, np.asarray(radii, dtype=float), strict=True)
        if radius > 0
    ]
    outline = Path.make_compound_path(*circles)
    ax.add_artist(PathPatch(outline, fill=False, color=color, linewidth=0.9))
    ax.plot(*points.T, "s", color=COLORS["ink"], markersize=4)


def path(ax: Axes, points: ArrayLike, method: str) -> None:
    """An iteration's points (k, 2) in a method's look, on axes whose limits are set.

    The start is a ring, and the last point has the method's marker. The points may lie
    any distance outside the axes; those that are not finite are left out.
    """
    low, high = _corners(ax)
    shown = _points(points)
    # Bring very distant points nearer along their bearings, so that no pixel overflows.
    with np.errstate(all="ignore"):
        reach = np.abs(shown - low).max(axis=1, keepdims=True) / (1e4 * max(high - low))
        shown = np.where(reach <= 1, shown, low + (shown - low) / reach)
    shown[~np.isfinite(shown).all(axis=1)] = np.nan
    ax.plot(*shown.T, **look(method, linewidth=1.4), marker=".")
    ax.plot(*shown[0], "o", color=COLORS["ink"], fillstyle="none", markersize=9)
    ax.plot(*shown[-1], **look(method, line=False, markersize=6, zorder=3))


def fate(ax: Axes, points: ArrayLike, outcome: str) -> str:
    """Words for how a run through points (k, 2) ends, and whether the axes hold it.

    `outcome` is that of `least_squares`.
    """
    if outcome not in FATES:
        raise ValueError(f"outcome is {outcome!r}; choose from {', '.join(FATES)}")
    low, high = _corners(ax)
    visited = _points(points)
    inside = (low <= visited) & (visited <= high)
    if inside.all():
        return FATES[outcome]
    if inside[-1].all():
        return f"leaves the picture, returns and {FATES[outcome]}"
    return f"leaves the picture and {FATES[outcome]}"


def run(
    ax: Axes, points: ArrayLike, method: str, outcome: str, step: int | None = None
) -> str:
    """Draw a run's `path`, up to `step` if one is given, and return its `fate`.

    The fate is that of the whole run. Unless the run converges without leaving the
    picture, it is also written across the top or the foot of the axes, whichever the
    run keeps further from.
    """
    path(ax, _points(points)[: None if step is None else step + 1], method)
    words = fate(ax, points, outcome)
    if words != FATES["converged"]:
        colour = COLORS["ink" if outcome == "converged" else "red"]
        low, high = _corners(ax)
        heights = _points(points)[:, 1]
        heights = heights[(low[1] <= heights) & (heights <= high[1])]
        top = len(heights) and high[1] - heights.max() > heights.min() - low[1]
        note(ax, textwrap.fill(words, 30), colour, y=0.9 if top else 0.1)
    return words


def _points(points: ArrayLike) -> Array:
    array = np.asarray(points, dtype=float)
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise ValueError(f"the points have shape {array.shape}; give each a row (x, y)")
    return array


def _corners(ax: Axes) -> tuple[Array, Array]:
    low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    return low, high
