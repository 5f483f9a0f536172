"""A figure drawn once, in panels that a narrow page can stack."""

from __future__ import annotations

import secrets
import sys
from bisect import bisect
from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import AutoLocator

from .svg import DPI, ROOT_ATTRIBUTES, UNITS, Renderer, rectangle


def release(fig: Figure) -> None:
    """Take a figure from pyplot, which would show it once more at the end of the cell."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)


def _contents(fig: FigureBase) -> Iterator[Artist]:
    for child in sorted(fig.get_children(), key=Artist.get_zorder):
        if isinstance(child, FigureBase):
            yield from _contents(child)
        elif child is not fig.patch and child.get_visible():  # type: ignore[attr-defined]
            yield child


def _thin_ticks(ax: Axes, renderer: Renderer) -> None:
    """Matplotlib chooses x ticks without measuring their labels, so wide ones collide."""
    locator = ax.xaxis.get_major_locator()
    if ax.name != "rectilinear" or not isinstance(locator, AutoLocator):
        return
    ax.apply_aspect()
    low, high = sorted(ax.get_xlim())
    for bins in range(len(ax.get_xticks()) - 1, 1, -1):
        shown = (t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high)
        boxes = [text.get_window_extent(renderer).padded(1.5) for text in shown]
        if not any(left.overlaps(right) for left, right in pairwise(boxes)):
            return
        locator.set_params(nbins=bins)


class Picture:
    """The markup of a figure, cut wherever nothing spans the gap between two axes."""

    def __init__(self, fig: Figure) -> None:
        self.fig = fig
        fig.set_dpi(DPI)
        self.width, self.height = fig.bbox.width, fig.bbox.height
        self.renderer = Renderer(self.width, self.height, f"c{secrets.token_hex(3)}")
        # Solving the layout twice lets axes of a fixed aspect settle.
        for _ in range(2):
            if engine := fig.get_layout_engine():
                engine.execute(fig)
            for ax in fig.axes:
                _thin_ticks(ax, self.renderer)
        fig.set_layout_engine("none")
        self.edges = self._find_edges()
        outlines = (rectangle(*ax.bbox.extents) for ax in fig.findobj(Axes))
        self.clips = "".join(map(self.renderer.share_clip, outlines))
        self.backdrop = self.draw()

    def _find_edges(self) -> list[float]:
        self.draw_each()  # places ticks and applies aspects
        boxes = [(a, a.get_tightbbox(self.renderer)) for a in _contents(self.fig)]
        spans = sorted(
            (box.x0, box.x1, box.width > self.width / 5) for _, box in boxes if box
        )
        edges, reach = [0.0], None
        for left, right, wide in spans:
            # A narrow thing, such as a colour bar, stays with the panel on its left.
            if wide and reach is not None and left > reach - 1:
                edges.append((left + reach) / 2)
            if wide or reach is not None:
                reach = max(right, reach or 0)
        return [*edges, self.width]

    def panels_of(self, artist: Artist) -> Sequence[int]:
        """The panels in which an artist may appear."""
        every = range(len(self.edges) - 1)
        if not isinstance(ax := artist.axes, Axes):
            return every
        middle = (ax.bbox.x0 + ax.bbox.x1) / 2
        return [bisect(self.edges[1:-1], middle)]

    def draw_each(self) -> list[tuple[Artist, str]]:
        return [(artist, self.renderer.fragment(artist)) for artist in _contents(self.fig)]

    def draw(self) -> list[list[str]]:
        """The fragments of the whole figure as it now stands, for each panel."""
        return self.sort(self.draw_each())

    def sort(self, drawn: Sequence[tuple[Artist, str]]) -> list[list[str]]:
        panels: list[list[str]] = [[] for _ in self.edges[1:]]
        for artist, fragment in drawn:
            for panel in self.panels_of(artist) if fragment else ():
                panels[panel].append(fragment)
        return panels

    def svg(self, content: str, left: float = 0, right: float | None = None) -> str:
        """An svg element that shows the strip from left to right, in points."""
        width = (self.width if right is None else right) - left
        box = " ".join(f"{v * UNITS:.0f}" for v in (left, 0, width, self.height))
        return (
            f'<svg class="lab-svg" viewBox="{box}" style="--width:{width:.0f}" '
            f'aria-hidden="true" {ROOT_ATTRIBUTES}>{content}</svg>'
        )

    def html(self, description: str, layer: Sequence[Sequence[str]] | None = None) -> str:
        """All panels as one described image, with a moving layer over the backdrop."""
        strips = []
        for i, fragments in enumerate(self.backdrop):
            content = (self.clips if i == 0 else "") + "".join(fragments)
            if layer is not None:
                content += f'<g class="lab-layer">{"".join(layer[i])}</g>'
            strips.append(self.svg(content, *self.edges[i : i + 2]))
        return (
            f'<div class="lab-picture" role="img" aria-label="{escape(description)}">'
            f"{''.join(strips)}</div>"
        )

    def describe(self) -> str:
        """What the axes show, for a reader who cannot see them."""
        return " ".join(filter(None, map(_describe, self.fig.axes)))


def _describe(ax: Any) -> str:
    against = " against ".join(filter(None, (ax.get_ylabel(), ax.get_xlabel())))
    legend = ax.get_legend()
    entries = ", ".join(text.get_text() for text in legend.get_texts()) if legend else ""
    words = ": ".join(
        filter(None, (ax.get_title() or ax.get_title("left"), against, entries))
    )
    return f"Plot of {words.replace('$', '')}." if words else ""


def joined(panels: Sequence[Sequence[str]]) -> str:
    """The fragments of all panels in one string, those that panels share only once."""
    seen: set[str] = set()
    parts = []
    for fragments in panels:
        parts += [fragment for fragment in fragments if fragment not in seen]
        seen.update(fragments)
    return "".join(parts)
