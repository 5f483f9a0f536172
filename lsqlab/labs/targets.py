"""Where in a picture a `Point` can be dragged, and where each of its stops lies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .controls import Control, Point
from .outlines import UNITS
from .picture import Picture

TOLERANCE = 3 * UNITS  # a stop may wander this far between frames, and still be hit


class Target(NamedTuple):
    """In the units of the SVG."""

    parameter: str
    box: list[list[float]]  # the top left and bottom right corners of the axes
    places: list[list[float]]  # of the stops along x, and along y


def _target(picture: Picture, name: str, point: Point) -> Target:
    xs, ys = (np.array(dial.stops) for dial in point.dials)

    def shown(ax: Axes) -> int:
        (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
        return int(
            ((left <= xs) & (xs <= right)).sum() * ((bottom <= ys) & (ys <= top)).sum()
        )

    ax = point.axes or max(picture.fig.axes, key=shown)
    to_svg = picture.renderer.to_svg
    place = (ax.transData + to_svg).transform
    return Target(
        name,
        np.sort(to_svg.transform(ax.bbox.get_points()), axis=0).round().tolist(),
        [
            place([(x, ys[0]) for x in xs])[:, 0].round().tolist(),
            place([(xs[0], y) for y in ys])[:, 1].round().tolist(),
        ],
    )


def find_targets(picture: Picture, controls: Mapping[str, Control]) -> list[Target]:
    points = {
        n: c for n, c in controls.items() if isinstance(c, Point) and picture.fig.axes
    }
    return [_target(picture, name, point) for name, point in points.items()]


def steady(targets: Sequence[Target]) -> bool:
    """Whether these, of one point in every frame, lie in the same place."""
    places = np.array([sum(target.places, []) for target in targets])
    return bool((np.ptp(places, axis=0) <= TOLERANCE).all())
