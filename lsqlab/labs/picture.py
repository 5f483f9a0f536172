"""Lay out a figure, and draw it as a piece of SVG for each artist."""

from __future__ import annotations

import secrets
import sys
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import same_color
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import AutoLocator

from .outlines import DPI
from .sheet import Piece, Sheet, Span
from .svg import Renderer


def release(fig: Figure) -> None:
    """Take a figure from pyplot, which would show it once more at the end of the cell."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)


def leaves(holder: Any) -> Iterator[Artist]:
    """The artists on a figure and on its axes, in the order in which they are drawn."""
    yield holder.patch
    for child in sorted(holder.get_children(), key=attrgetter("zorder")):
        if isinstance(child, Axes | FigureBase):
            yield from leaves(child)
        elif child is not holder.patch:
            yield child


def _plots(fig: Any) -> Iterator[Artist]:
    """The axes of a figure, and whatever stands beside them."""
    for child in fig.get_children():
        if isinstance(child, FigureBase):
            yield from _plots(child)
        elif child is not fig.patch and child.get_visible():
            yield child


def _thin_ticks(ax: Axes, renderer: Renderer) -> bool:
    """Matplotlib chooses x ticks without measuring their labels, so wide ones collide.

    Gives whether there are now fewer.
    """
    locator = ax.xaxis.get_major_locator()
    if ax.name != "rectilinear" or not isinstance(locator, AutoLocator):
        return False
    ax.apply_aspect()
    low, high = sorted(ax.get_xlim())
    count = len(ax.get_xticks())
    for bins in range(count - 1, 1, -1):
        shown = (t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high)
        boxes = [text.get_window_extent(renderer).padded(1.5) for text in shown]
        if not any(left.overlaps(right) for left, right in pairwise(boxes)):
            break
        locator.set_params(nbins=bins)
    return len(ax.get_xticks()) != count


def _lay_out(fig: Figure, renderer: Renderer) -> None:
    """Place the axes for good, measuring text as it will be drawn."""
    vars(fig.canvas)["get_renderer"] = lambda: renderer
    try:
        for _ in range(2):
            if engine := fig.get_layout_engine():
                engine.execute(fig)
            thinned = [_thin_ticks(ax, renderer) for ax in fig.axes]
            # A second pass lets new ticks, and axes of a fixed aspect, settle.
            if not any(thinned) and all(ax.get_aspect() == "auto" for ax in fig.axes):
                break
    finally:
        del vars(fig.canvas)["get_renderer"]
    fig.set_layout_engine("none")


class Picture:
    """A figure as it now stands, laid out and drawn. `prefix` begins its ids."""

    def __init__(self, fig: Figure, prefix: str | None = None) -> None:
        self.fig = fig
        fig.set_dpi(DPI)
        width, height = map(float, fig.bbox.size)
        self.renderer = Renderer(width, height, prefix or f"c{secrets.token_hex(3)}")
        _lay_out(fig, self.renderer)
        # The ground of a plot does not know its axes.
        self._grounds: dict[Artist, Any] = {ax.patch: ax for ax in fig.findobj(Axes)}
        self.drawn: dict[Artist, Piece] = {}
        self.pieces = self._draw()
        self.clips = Piece(-np.inf, self.renderer.share_definitions())
        boxes = (child.get_tightbbox(self.renderer) for child in _plots(fig))
        first = (fig.axes[0].bbox if fig.axes else fig.bbox).padded(-1)
        inside, *spans = (
            Span(b.x0, b.x1, height - b.y1, height - b.y0) for b in (first, *boxes) if b
        )
        plots = [span for span in spans if np.isfinite(span).all()]
        self.sheet = Sheet.around(width, height, plots, inside)

    def _place(self, artist: Artist) -> float | None:
        ax = self._grounds.get(artist, artist.axes)
        return None if ax is None else float(ax.bbox.x0 + ax.bbox.x1) / 2

    def _draw(self) -> list[Piece]:
        """Let matplotlib draw the figure, and cut the markup between its artists."""
        pieces, renderer = [], self.renderer

        def draw_apart(artist: Artist, draw: Any, *_: Any) -> None:
            pieces.append(Piece(self._place(artist), renderer.take()))
            if artist is not self.fig.patch or not same_color(artist.get_fc(), "white"):  # type: ignore[attr-defined]
                draw(renderer)
            self.drawn[artist] = Piece(self._place(artist), renderer.take(artist))
            pieces.append(self.drawn[artist])

        artists = set(leaves(self.fig))
        for artist in artists:
            vars(artist)["draw"] = partial(draw_apart, artist, artist.draw)
        try:
            self.fig.draw(renderer)
        finally:
            for artist in artists:
                del vars(artist)["draw"]
        pieces.append(Piece(pieces[-1].place, renderer.take()))
        return [piece for piece in pieces if piece.markup]

    def piece(self, artist: Artist) -> Piece:
        """Draw one more artist."""
        return Piece(self._place(artist), self.renderer.fragment(artist))

    def html(self, description: str) -> str:
        panels = self.sheet.sort([self.clips, *self.pieces])
        return self.sheet.html(description, map("".join, panels))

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
