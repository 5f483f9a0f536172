"""A matplotlib renderer that writes small, self-contained fragments of SVG.

Matplotlib's own SVG backend writes whole documents, with a style rule that restyles the
page and ids that collide between figures. A lab needs thousands of fragments that can
be mixed freely, so here coordinates are relative integers, text stays text, and colours
are plain attributes, which the dark theme replaces.
"""

from __future__ import annotations

import base64
import io
import zlib
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from . import lettering
from .outlines import DPI, FAR, UNITS, cut_to, integers, numbers, path_data, steps

CAPS = {"round": "", "butt": "butt", "projecting": "square"}
PIXELS = 3  # per point, in what is drawn as an image
ROOT_ATTRIBUTES = (
    'fill="none" stroke-linecap="round" stroke-linejoin="round" stroke-miterlimit="10" '
    'font-family="DejaVu Sans,Verdana,Helvetica,Arial,sans-serif"'
)


def _paint(name: str, rgba: Any, gc: GraphicsContextBase) -> str:
    alpha = gc.get_alpha() if gc.get_forced_alpha() or len(rgba) < 4 else rgba[3]
    if alpha == 0:
        return ""
    return _colour(name, alpha, *rgba[:3])


@lru_cache(maxsize=256)
def _colour(name: str, alpha: float, *rgb: float) -> str:
    colour = "".join(f"{round(255 * channel):02x}" for channel in rgb)
    return f' {name}="#{colour}"' + (f' {name}-opacity="{alpha:.2g}"' if alpha < 1 else "")


def _stroke(gc: GraphicsContextBase) -> str:
    width = gc.get_linewidth() * UNITS
    paint = _paint("stroke", gc.get_rgb(), gc)
    if not (width and paint):
        return ""
    paint += f' stroke-width="{width:.3g}"'
    if cap := CAPS[gc.get_capstyle()]:
        paint += f' stroke-linecap="{cap}"'
    if (join := gc.get_joinstyle()) != "round":
        paint += f' stroke-linejoin="{join}"'
    offset, dashes = gc.get_dashes()
    if dashes is not None:
        lengths = numbers(f"{length * UNITS:.3g}" for length in np.ravel(dashes))
        paint += f' stroke-dasharray="{lengths}"'
        paint += f' stroke-dashoffset="{offset * UNITS:.3g}"' if offset else ""
    return paint


class Renderer(RendererBase):
    """Turns artists of a figure, width × height points, into fragments."""

    def __init__(self, width: float, height: float, prefix: str) -> None:
        super().__init__()
        self.width, self.height, self.prefix = width, height, prefix
        self.to_svg = Affine2D().scale(UNITS, -UNITS).translate(0, height * UNITS)
        self._parts: list[tuple[str | None, str]] = []  # a clip path's id, an element
        self._definitions: dict[str, str] = {}  # of clip paths and hatchings, by id
        self._shared: set[str] = set()
        self._rectangles: dict[bytes, str] = {}  # nearly all artists are clipped alike

    def take(self, artist: Artist | None = None) -> str:
        """The markup of what has been drawn since the last call, all by this artist."""
        markup = ""
        for clip, run in groupby(self._parts, key=lambda part: part[0]):
            body = "".join(element for _, element in run)
            markup += f'<g clip-path="url(#{clip})">{body}</g>' if clip else body
        self._parts = []
        if hasattr(artist, "cmap") and artist.get_array() is not None:  # type: ignore[union-attr]
            # The ends of a colour map are values. Spelt so, the dark theme leaves them be.
            for long, short in (("#000000", "#000"), ("#ffffff", "#fff")):
                markup = markup.replace(f' fill="{long}"', f' fill="{short}"')
        return markup

    def share_definitions(self) -> str:
        """The definitions so far, to which later fragments then only refer."""
        self._shared |= self._definitions.keys()
        return "".join(self._definitions.values())

    def fragment(self, artist: Artist) -> str:
        """One artist's markup, with any definition that has not been shared."""
        self._parts, self._definitions = [], {}
        if not artist.get_animated():
            artist.draw(self)
        return "".join(self._definitions.values()) + self.take(artist)

    def _define(self, tag: str, attributes: str, content: str) -> str:
        name = f"{self.prefix}{zlib.crc32(content.encode()):x}"
        if name not in self._shared:
            self._definitions[name] = f'<{tag} id="{name}"{attributes}>{content}</{tag}>'
        return name

    def _outline(self, path: Path) -> str:
        return f'<path d="{path_data(path.cleaned(self.to_svg, curves=True))}"/>'

    def _emit(self, gc: GraphicsContextBase, element: str) -> None:
        clip: Any = gc.get_clip_path()
        path, transform = clip
        outline = None
        if path is not None:
            outline = self._outline(path.transformed(transform))
        elif (box := gc.get_clip_rectangle()) is not None:
            if (corners := box.get_points().tobytes()) not in self._rectangles:
                self._rectangles[corners] = self._outline(rectangle(*box.extents))
            outline = self._rectangles[corners]
        self._parts.append((outline and self._define("clipPath", "", outline), element))

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        fill = "" if rgbFace is None else _paint("fill", rgbFace, gc)
        stroke, hatching = _stroke(gc), self._hatching(gc)
        filled = bool(fill or hatching)
        crisp = "" if gc.get_antialiased() else ' shape-rendering="crispEdges"'
        options: dict[str, Any] = {"remove_nans": True, "sketch": gc.get_sketch_params()}
        page = self._page(gc)
        cleaned = path.cleaned(
            transform + self.to_svg,
            clip=None if filled else page,
            simplify=path.should_simplify and not filled,
            curves=True,
            **options,
        )
        layers = [(cleaned, fill), (cleaned, hatching), (cleaned, stroke)]
        if np.abs(cleaned.vertices).max() > FAR:
            lines = path.cleaned(transform + self.to_svg, **options)
            inside = cut_to(lines, page)
            layers = [
                (inside, fill),
                (inside, hatching),
                (lines.cleaned(clip=page), stroke),
            ]
        elif not hatching:
            layers = [(cleaned, fill + stroke)]
        for outline, paint in layers:
            if paint and (data := path_data(outline)):
                self._emit(gc, f'<path d="{data}"{paint}{crisp}/>')

    def _page(self, gc: GraphicsContextBase) -> tuple[float, float, float, float]:
        """Where this may be seen: in the figure, or around it if nothing clips it."""
        width, height = self.width * UNITS, self.height * UNITS
        if gc.get_clip_rectangle() is None:
            return -width, -height, 2 * width, 2 * height
        return 0, 0, width, height

    def _hatching(self, gc: Any) -> str:
        if (tile := gc.get_hatch_path()) is None:
            return ""
        side, colour = DPI * UNITS, gc.get_hatch_color()
        data = path_data(tile.cleaned(Affine2D().scale(side, -side), curves=True))
        look = _paint("fill", colour, gc) + _paint("stroke", colour, gc)
        name = self._define(
            "pattern",
            f' patternUnits="userSpaceOnUse" width="{side}" height="{side}"',
            f'<path transform="translate(0 {side})" d="{data}"{look} '
            f'stroke-width="{gc.get_hatch_linewidth() * UNITS:.3g}"/>',
        )
        return f' fill="url(#{name})"'

    def _by_agg(self, gc: Any, method: str, arguments: Callable[[Any], Any]) -> None:
        """Have Agg draw what would be slow or impossible as paths, and show its pixels.

        `arguments` gives those of Agg's method, for the transform from points to pixels.
        """
        width, height = round(self.width * PIXELS), round(self.height * PIXELS)
        agg: Any = RendererAgg(width, height, DPI * PIXELS)  # type: ignore[no-untyped-call]
        scale, unclipped = Affine2D().scale(PIXELS), agg.new_gc()
        unclipped.copy_properties(gc)
        unclipped.set_clip_path(None)
        box = gc.get_clip_rectangle()
        unclipped.set_clip_rectangle(box and box.transformed(scale).padded(1))
        getattr(agg, method)(unclipped, *arguments(scale))
        pixels = np.asarray(agg.buffer_rgba())[::-1]
        rows, columns = (np.flatnonzero(pixels[..., 3].any(axis)) for axis in (1, 0))
        if len(rows):
            used = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            self.draw_image(gc, columns[0] / PIXELS, rows[0] / PIXELS, used)

    def draw_gouraud_triangles(self, gc: Any, *given: Any) -> None:
        corners, colours, transform = given
        self._by_agg(
            gc,
            "draw_gouraud_triangles",
            lambda scale: (corners, colours, transform + scale),
        )

    def draw_quad_mesh(self, gc: Any, *given: Any) -> None:
        self._by_agg(gc, "draw_quad_mesh", lambda scale: (given[0] + scale, *given[1:]))

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        points = self.to_svg.transform_affine(trans.transform(path.vertices))
        page = self._page(gc)
        inside = ((points >= page[:2]) & (points <= page[2:])).all(axis=1)
        if not len(points := integers(points[inside])):
            return
        fill = "" if rgbFace is None else _paint("fill", rgbFace, gc)
        stroke = _stroke(gc)
        plain = not (fill and stroke) or fill == _paint("fill", gc.get_rgb(), gc)
        # Only markers of one solid colour look the same when they are all one path.
        merge = plain and "opacity" not in fill + stroke
        if merge and fill and marker_path is Path.unit_circle():
            # A disc is a line of no length with round ends.
            size = 2 * marker_trans.get_matrix()[0, 0] + gc.get_linewidth() * bool(stroke)
            paint = f'{fill.replace("fill", "stroke")} stroke-width="{size * UNITS:.3g}"'
            shapes = [f"m{x} {y}h0" for x, y in steps(points).tolist()]
        else:
            scaled = marker_trans + Affine2D().scale(UNITS, -UNITS)
            shape = path_data(marker_path.cleaned(scaled, curves=True))
            shapes, paint = [f"M{x} {y}{shape}" for x, y in points.tolist()], fill + stroke
        if merge:
            self._emit(gc, f'<path d="{"".join(shapes)}"{paint}/>')
        else:
            each = "".join(f'<path d="{shape}"/>' for shape in shapes)
            self._emit(gc, f"<g{paint}>{each}</g>")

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
        align = "center" if angle else mtext.get_horizontalalignment() if mtext else "left"
        place = f"translate({x * UNITS:.0f} {y * UNITS:.0f})"
        place += f"rotate({-angle:.4g})" if angle else ""
        tag, rest = lettering.element(s, prop.copy(), ismath, align)
        if paint := _paint("fill", gc.get_rgb(), gc):
            self._emit(gc, f'<{tag} transform="{place}"{paint}{rest}</{tag}>')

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
        return PIXELS

    def option_image_nocomposite(self) -> bool:
        return True

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return lettering.measure(s, prop.copy(), ismath)

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height


def rectangle(left: float, bottom: float, right: float, top: float) -> Path:
    return Path([(left, bottom), (right, bottom), (right, top), (left, top)])
