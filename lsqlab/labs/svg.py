"""A matplotlib renderer that writes small, self-contained fragments of SVG.

Matplotlib's own SVG backend writes whole documents, with a style rule that restyles the
page and ids that collide between figures. A lab needs thousands of fragments that can
be mixed freely, so here coordinates are relative integers, text stays text, and colours
are plain attributes, which the dark theme replaces.
"""

from __future__ import annotations

import base64
import io
import math
import zlib
from functools import lru_cache
from html import escape
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave
from matplotlib.mathtext import MathTextParser
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform

DPI = 72
UNITS = 5  # per point: rounding moves a vertex by under half a pixel on a projector
FAR = 1e6  # browsers misdraw coordinates much larger than this
LETTERS: dict[Any, str] = {
    Path.MOVETO: "m",
    Path.LINETO: "l",
    Path.CURVE3: "q",
    Path.CURVE4: "c",
}
CAPS = {"round": "", "butt": ' stroke-linecap="butt"', "projecting": ""}
ANCHORS = {"left": (0.0, ""), "center": (0.5, "middle"), "right": (1.0, "end")}
ROOT_ATTRIBUTES = (
    'fill="none" stroke-linecap="round" stroke-linejoin="round" '
    'font-family="DejaVu Sans,Verdana,Helvetica,Arial,sans-serif"'
)
_math = MathTextParser("path")


def _numbers(values: Any) -> str:
    return " ".join(map(str, values)).replace(" -", "-")


def _integers(vertices: Any) -> Any:
    return np.rint(np.clip(vertices, -FAR, FAR)).astype(int)


def path_data(path: Path) -> str:
    """The `d` attribute of a cleaned path, in moves relative to the origin."""
    return _path_data(np.asarray(path.vertices).tobytes(), np.asarray(path.codes).tobytes())


@lru_cache(maxsize=256)  # frames share most of their paths: clips, markers, contours
def _path_data(vertices: bytes, kinds: bytes) -> str:
    points = _integers(np.frombuffer(vertices).reshape(-1, 2))[:-1]
    codes = np.frombuffer(kinds, Path.code_type)[:-1]
    if len(points) and (codes[1:] == Path.LINETO).all():  # the common case, a polyline
        return "m" + _numbers(np.diff(points, axis=0, prepend=0).ravel().tolist())
    parts, here, start, pending = [], (0, 0), (0, 0), []
    for (x, y), code in zip(points.tolist(), codes.tolist(), strict=True):
        if code == Path.CLOSEPOLY:
            parts.append("z")
            here = start
            continue
        pending += [x - here[0], y - here[1]]
        if len(pending) == 2 * Path.NUM_VERTICES_FOR_CODE[code]:
            parts.append(LETTERS[code] + _numbers(pending))
            here, pending = (x, y), []
            start = here if code == Path.MOVETO else start
    return "".join(parts)


def _paint(name: str, rgba: Any, gc: GraphicsContextBase) -> str:
    alpha = gc.get_alpha() if gc.get_forced_alpha() or len(rgba) < 4 else rgba[3]
    if alpha == 0:
        return ""
    colour = "".join(f"{round(255 * channel):02x}" for channel in rgba[:3])
    return f' {name}="#{colour}"' + (f' {name}-opacity="{alpha:.2g}"' if alpha < 1 else "")


def _stroke(gc: GraphicsContextBase) -> str:
    width = gc.get_linewidth() * UNITS
    paint = _paint("stroke", gc.get_rgb(), gc)
    if not (width and paint):
        return ""
    paint += f' stroke-width="{width:.3g}"' + CAPS[gc.get_capstyle()]
    if (dashes := gc.get_dashes()[1]) is not None:
        paint += (
            f' stroke-dasharray="{_numbers(round(d * UNITS) for d in np.ravel(dashes))}"'
        )
    return paint


@lru_cache(maxsize=4096)
def _measure(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    return text_to_path.get_text_width_height_descent(text, font, ismath)


@lru_cache(maxsize=1024)
def _formula(text: str, font: FontProperties) -> str | None:
    """Mathtext as positioned letters, or None if it needs rules or a symbol font."""
    layout: Any = _math.parse(text, DPI, font)
    if layout.rects or any(
        glyph[0].family_name != "DejaVu Sans" for glyph in layout.glyphs
    ):
        return None
    return "".join(
        f'<tspan x="{x * UNITS:.0f}" y="{-y * UNITS:.0f}" font-size="{size * UNITS:.0f}"'
        + (' font-style="italic"' if "Oblique" in face.style_name else "")
        + f">{escape(chr(code))}</tspan>"
        for face, size, code, *_, x, y in layout.glyphs
    )


class Renderer(RendererBase):
    """Turns artists of a figure, width × height points, into fragments."""

    def __init__(self, width: float, height: float, prefix: str) -> None:
        super().__init__()
        self.width, self.height, self.prefix = width, height, prefix
        self.to_svg = Affine2D().scale(UNITS, -UNITS).translate(0, height * UNITS)
        self.known_clips: set[str] = set()
        self._parts: list[tuple[str | None, str]] = []  # a clip path's id, an element
        self._clips: dict[str, str] = {}

    def fragment(self, artist: Artist) -> str:
        """One artist's markup, with any clip path that `known_clips` lacks."""
        self._parts, self._clips = [], {}
        artist.draw(self)
        markup = list(self._clips.values())
        for clip, run in groupby(self._parts, key=lambda part: part[0]):
            body = "".join(element for _, element in run)
            markup.append(f'<g clip-path="url(#{clip})">{body}</g>' if clip else body)
        return "".join(markup)

    def share_clip(self, outline: Path) -> str:
        """Define a clip path once, for all later fragments to refer to."""
        self._clips = {}
        self.known_clips.add(self._clip_id(outline))
        return "".join(self._clips.values())

    def _clip_id(self, outline: Path) -> str:
        data = path_data(outline.cleaned(self.to_svg, curves=True))
        name = f"{self.prefix}{zlib.crc32(data.encode()):x}"
        if name not in self.known_clips:
            self._clips[name] = f'<clipPath id="{name}"><path d="{data}"/></clipPath>'
        return name

    def _emit(self, gc: GraphicsContextBase, element: str) -> None:
        clip: Any = gc.get_clip_path()
        outline, transform = clip
        if outline is not None:
            outline = outline.transformed(transform)
        elif (box := gc.get_clip_rectangle()) is not None:
            outline = rectangle(*box.extents)
        self._parts.append((None if outline is None else self._clip_id(outline), element))

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        fill = "" if rgbFace is None else _paint("fill", rgbFace, gc)
        paints = [fill + _stroke(gc), self._hatching(gc)]
        filled = bool(fill or paints[1])
        crisp = "" if gc.get_antialiased() else ' shape-rendering="crispEdges"'
        page = (0, 0, self.width * UNITS, self.height * UNITS)
        cleaned = path.cleaned(
            transform + self.to_svg,
            remove_nans=True,
            clip=None if filled else page,
            simplify=path.should_simplify and not filled,
            curves=True,
        )
        if data := path_data(cleaned):
            for paint in filter(None, paints):
                self._emit(gc, f'<path d="{data}"{paint}{crisp}/>')

    def _hatching(self, gc: Any) -> str:
        if (tile := gc.get_hatch_path()) is None:
            return ""
        side, colour = DPI * UNITS, gc.get_hatch_color()
        data = path_data(tile.cleaned(Affine2D().scale(side, -side), curves=True))
        look = _paint("fill", colour, gc) + _paint("stroke", colour, gc)
        name = f"{self.prefix}{zlib.crc32((data + look).encode()):x}"
        self._clips[name] = (
            f'<pattern id="{name}" patternUnits="userSpaceOnUse" width="{side}" '
            f'height="{side}"><path transform="translate(0 {side})" d="{data}"{look} '
            f'stroke-width="{gc.get_hatch_linewidth() * UNITS:.3g}"/></pattern>'
        )
        return f' fill="url(#{name})"'

    def draw_gouraud_triangles(self, *_: Any, **__: Any) -> None:
        raise ValueError("Gouraud shading cannot be drawn; use contourf or imshow")

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        points = (trans + self.to_svg).transform(path.vertices)
        inside = (points >= 0) & (points <= np.array([self.width, self.height]) * UNITS)
        points = _integers(points[inside.all(axis=1)])
        if not len(points):
            return
        fill = "" if rgbFace is None else _paint("fill", rgbFace, gc)
        if marker_path is Path.unit_circle() and fill == _paint("fill", gc.get_rgb(), gc):
            # A disc is a line of no length with round ends.
            size = 2 * marker_trans.get_matrix()[0, 0] + gc.get_linewidth()
            paint = (
                _paint("stroke", gc.get_rgb(), gc) + f' stroke-width="{size * UNITS:.3g}"'
            )
            moves = np.diff(points, axis=0, prepend=0).tolist()
            data = "".join(f"m{x} {y}h0" for x, y in moves)
        else:
            scaled = marker_trans + Affine2D().scale(UNITS, -UNITS)
            shape = path_data(marker_path.cleaned(scaled, curves=True))
            data = "".join(f"M{x} {y}{shape}" for x, y in points.tolist())
            paint = fill + _stroke(gc)
        self._emit(gc, f'<path d="{data}"{paint}/>')

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        look = _paint("fill", gc.get_rgb(), gc)
        if ismath:
            if (body := _formula(s, prop.copy())) is None:
                super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
                return
        else:
            # Anchor where matplotlib aligned, since the reader's font may be narrower.
            align = (
                "center" if angle else mtext.get_horizontalalignment() if mtext else "left"
            )
            share, anchor = ANCHORS[align]
            shift = share * self.get_text_width_height_descent(s, prop, False)[0]
            x += shift * math.cos(math.radians(angle))
            y -= shift * math.sin(math.radians(angle))
            body = escape(s)
            look += f' font-size="{prop.get_size_in_points() * UNITS:.0f}"'
            look += f' text-anchor="{anchor}"' if anchor else ""
            look += ' font-style="italic"' if prop.get_style() != "normal" else ""
            look += ' font-weight="bold"' if prop.get_weight() in ("bold", 700) else ""
            look += ' font-family="monospace"' if "monospace" in prop.get_family() else ""
        place = f"translate({x * UNITS:.0f} {y * UNITS:.0f})"
        place += f"rotate({-angle:.4g})" if angle else ""
        self._emit(gc, f'<text transform="{place}"{look}>{body}</text>')

    def draw_image(
        self, gc: GraphicsContextBase, x: float, y: float, im: Any, transform: Any = None
    ) -> None:
        height, width = (side / self.get_image_magnification() for side in im.shape[:2])
        if not (height and width):
            return
        png = io.BytesIO()
        imsave(png, np.ascontiguousarray(im[::-1]), format="png", metadata={"Software": ""})
        left, top = self.to_svg.transform((x, y + height))
        self._emit(
            gc,
            f'<image x="{left:.0f}" y="{top:.0f}" width="{width * UNITS:.0f}" '
            f'height="{height * UNITS:.0f}" '
            f'href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/>',
        )

    def get_image_magnification(self) -> float:
        return 2.0

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _measure(s, prop.copy(), ismath)

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height


def rectangle(left: float, bottom: float, right: float, top: float) -> Path:
    return Path([(left, bottom), (right, bottom), (right, top), (left, top)])
