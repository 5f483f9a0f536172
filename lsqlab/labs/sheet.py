"""The room that a figure takes, cut into panels that a narrow page can stack."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import pairwise
from typing import NamedTuple

from .outlines import UNITS
from .svg import ROOT_ATTRIBUTES

SLACK = 2  # points by which a label may stray over an edge without moving it


class Piece(NamedTuple):
    """The markup of one artist."""

    place: float | None  # the middle of its axes, which decides its panel; None for all
    markup: str


class Span(NamedTuple):
    """A rectangle, in points from the figure's top left corner."""

    left: float
    right: float
    top: float
    bottom: float


def _union(spans: Iterable[Span]) -> Span:
    lefts, rights, tops, bottoms = zip(*spans, strict=True)
    return Span(min(lefts), max(rights), min(tops), max(bottoms))


@dataclass(frozen=True)
class Sheet:
    outline: Span
    plots: frozenset[Span]  # each with its labels
    inside: Span  # the first plot without them

    @staticmethod
    def around(width: float, height: float, plots: Sequence[Span], inside: Span) -> Sheet:
        """A figure's own rectangle, and more for a legend or label that lies outside."""

        def reach(edge: float, wanted: float, limit: float) -> float:
            # Something a whole figure away has been flung there, and is not meant.
            return wanted if 1.5 * SLACK < abs(wanted - edge) < limit else edge

        figure = Span(0, width, 0, height)
        padded = (Span(p.left - 1, p.right + 1, p.top - 1, p.bottom + 1) for p in plots)
        edges = map(
            reach, figure, _union([figure, *padded]), (width, width, height, height)
        )
        return Sheet(Span(*edges), frozenset(plots), inside)

    @staticmethod
    def for_all(sheets: Iterable[Sheet]) -> Sheet:
        """A sheet that suits every frame of a lab."""
        distinct = set(sheets)
        plots = frozenset(plot for sheet in distinct for plot in sheet.plots)
        outline = _union(sheet.outline for sheet in distinct)
        return Sheet(outline, plots, outline)

    @property
    def width(self) -> float:
        return self.outline.right - self.outline.left

    @cached_property
    def edges(self) -> list[float]:
        """Of the panels: wherever nothing spans the gap between two plots."""
        edges, reach = [self.outline.left], None
        for left, right, *_ in sorted(self.plots):
            # A narrow thing, such as a colour bar, stays with the panel on its left.
            wide = right - left > self.width / 5
            if wide and reach is not None and left > reach - 1:
                edges.append(round((left + reach) / 2))
            if wide or reach is not None:
                reach = max(right, reach or 0)
        return [*edges, self.outline.right]

    def panel(self, place: float) -> int:
        return bisect(self.edges[1:-1], place)

    def sort(self, pieces: Iterable[Piece]) -> list[list[str]]:
        """The markup of the pieces, for each panel."""
        panels: list[list[str]] = [[] for _ in self.edges[1:]]
        for place, markup in pieces:
            for panel in panels if place is None else [panels[self.panel(place)]]:
                panel.append(markup)
        return panels

    def svg(self, content: str, strip: tuple[float, float] | None = None) -> str:
        """An svg element that shows the whole sheet, or a strip from left to right."""
        left, right = strip or self.outline[:2]
        top, bottom = self.outline[2:]
        box = " ".join(f"{v * UNITS:.0f}" for v in (left, top, right - left, bottom - top))
        return (
            f'<svg class="lab-svg" viewBox="{box}" style="--width:{right - left:.0f}" '
            f'aria-hidden="true" {ROOT_ATTRIBUTES}>{content}</svg>'
        )

    def html(self, description: str, panels: Iterable[str]) -> str:
        """All panels as one described image."""
        strips = "".join(map(self.svg, panels, pairwise(self.edges)))
        return (
            f'<div class="lab-picture" role="img" aria-label="{escape(description)}">'
            f"{strips}</div>"
        )


def common_start(lists: Iterable[Sequence[str]]) -> int:
    """How many fragments all the lists begin with."""
    count = 0
    for fragments in zip(*lists, strict=False):
        if len(set(fragments)) > 1:
            break
        count += 1
    return count
