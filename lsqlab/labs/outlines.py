"""Paths as SVG writes them, in relative integers."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.path import Path

DPI = 72
UNITS = 5  # per point: rounding moves a vertex by under half a pixel on a projector
FAR = 1e6  # browsers misdraw coordinates much larger than this
LETTERS: dict[Any, str] = {
    Path.MOVETO: "m",
    Path.LINETO: "l",
    Path.CURVE3: "q",
    Path.CURVE4: "c",
}


def numbers(values: Any) -> str:
    return " ".join(map(str, values)).replace(" -", "-")


def integers(vertices: Any) -> Any:
    return np.rint(np.minimum(np.maximum(vertices, -FAR), FAR)).astype(int)


def steps(points: Any) -> Any:
    """The moves from the origin to the first point, and from each to the next."""
    moves = points.copy()
    moves[1:] -= points[:-1]
    return moves


def cut_to(shape: Path, box: tuple[float, float, float, float]) -> Path:
    """The part of a filled shape inside a box, cut by each side in turn."""
    parts = []
    for polygon in map(np.asarray, shape.to_polygons()):
        for axis, limit, sign in zip((0, 1, 0, 1), box, (1, 1, -1, -1), strict=True):
            depth, ahead = sign * (polygon[:, axis] - limit), np.roll(polygon, -1, axis=0)
            next_depth = np.roll(depth, -1)
            crosses = (depth < 0) != (next_depth < 0)
            # Measured from both ends alike, so that a distant one costs no digits.
            span = np.where(crosses, depth - next_depth, 1)
            cuts = (depth / span)[:, None] * ahead - (next_depth / span)[:, None] * polygon
            kept = np.column_stack([depth >= 0, crosses])
            polygon = np.stack([polygon, cuts], axis=1)[kept]
        parts += [Path(polygon)] if len(polygon) else []
    return Path.make_compound_path(*parts).cleaned()


def path_data(path: Path) -> str:
    """The `d` attribute of a cleaned path, in moves relative to the origin."""
    return _path_data(np.asarray(path.vertices).tobytes(), np.asarray(path.codes).tobytes())


@lru_cache(maxsize=256)  # frames share most of their paths: clips, markers, contours
def _path_data(vertices: bytes, kinds: bytes) -> str:
    points = integers(np.frombuffer(vertices).reshape(-1, 2))[:-1]
    codes = np.frombuffer(kinds, Path.code_type)[:-1]
    if len(points) and (codes[1:] == Path.LINETO).all():  # the common case, a polyline
        return "m" + numbers(steps(points).ravel().tolist())
    parts, here, start, pending = [], (0, 0), (0, 0), []
    for (x, y), code in zip(points.tolist(), codes.tolist(), strict=True):
        if code == Path.CLOSEPOLY:
            parts.append("z")
            here = start
            continue
        pending += [x - here[0], y - here[1]]
        if len(pending) == 2 * Path.NUM_VERTICES_FOR_CODE[code]:
            parts.append(LETTERS[code] + numbers(pending))
            here, pending = (x, y), []
            start = here if code == Path.MOVETO else start
    return "".join(parts)
