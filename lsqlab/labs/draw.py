"""Drawing that several chapters share. All of it is cheap enough for a moving layer."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike, NDArray

from .style import COLORS

Array = NDArray[np.float64]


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
