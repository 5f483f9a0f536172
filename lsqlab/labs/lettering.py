"""Text in SVG: as text where the reader will have a like font, or else as outlines."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.mathtext import MathTextParser
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from .outlines import DPI, UNITS, path_data

FAMILIES = {
    "DejaVu Sans": "",
    "DejaVu Sans Mono": ' font-family="DejaVu Sans Mono,monospace"',
}
ANCHORS = {"center": (0.5, "middle"), "right": (1.0, "end")}
# Matplotlib sets an exponent at 70% of its base, too small for a phone. This makes it 85%.
SCRIPT_GROWTH = 0.85 / 0.7
_math = MathTextParser("path")


def _face(face: Any) -> str:
    slant = ' font-style="italic"' if "Oblique" in face.style_name else ""
    weight = ' font-weight="bold"' if "Bold" in face.style_name else ""
    return FAMILIES[face.family_name] + slant + weight


@lru_cache(maxsize=1024)
def _letters(text: str, font: FontProperties) -> tuple[str, float] | None:
    """Mathtext as placed letters, and the width gained; None if it has rules or signs."""
    layout: Any = _math.parse(text, DPI, font)
    if layout.rects or any(glyph[0].family_name not in FAMILIES for glyph in layout.glyphs):
        return None
    scripts = {g[-2] for g in layout.glyphs if g[1] < font.get_size_in_points()}
    starts = sorted({g[-2] for g in layout.glyphs} | {layout.width})
    growth = [SCRIPT_GROWTH if x in scripts else 1 for x in starts[:-1]]
    moved = starts[0] + np.cumsum([0, *(np.diff(starts) * growth)])
    place: Callable[[float], float] = dict(zip(starts, moved, strict=True)).__getitem__
    letters = "".join(
        f'<tspan x="{place(x) * UNITS:.0f}" y="{-y * UNITS:.0f}" '
        f'font-size="{min(size * SCRIPT_GROWTH, font.get_size_in_points()) * UNITS:.0f}"'
        f"{_face(face)}>{escape(chr(code))}</tspan>"
        for face, size, code, *_, x, y in layout.glyphs
    )
    return letters, float(place(layout.width) - layout.width)


@lru_cache(maxsize=4096)
def measure(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    """The width, height and descent, in points."""
    width, height, descent = text_to_path.get_text_width_height_descent(text, font, ismath)
    letters = _letters(text, font) if ismath is True else None
    return width + (letters[1] if letters else 0), height, descent


@lru_cache(maxsize=4096)
def element(text: str, font: FontProperties, ismath: Any, align: str) -> tuple[str, str]:
    """The tag for text that starts at the origin, and its markup up to the closing tag."""
    size = font.get_size_in_points() * UNITS
    if ismath is True and (letters := _letters(text, font)):
        return "text", f">{letters[0]}"
    if not ismath and (face := get_font(findfont(font))).family_name in FAMILIES:
        look = f' font-size="{size:.0f}"{_face(face)}'
        if align in ANCHORS:  # where matplotlib aligned, as the reader's font may differ
            share, anchor = ANCHORS[align]
            x = share * measure(text, font, False)[0] * UNITS
            look += f' x="{x:.0f}" text-anchor="{anchor}"'
        return "text", f"{look}>{escape(text)}"
    vertices, codes = text_to_path.get_text_path(font, text, ismath)
    outline = Path(np.reshape(vertices, (-1, 2)), codes)
    data = path_data(outline.cleaned(Affine2D().scale(1, -1), curves=True))
    return (
        "g",
        f'><path transform="scale({size / text_to_path.FONT_SCALE:.4g})" d="{data}"/>',
    )
