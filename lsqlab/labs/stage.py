"""Lend a figure to a lab's function, see what it did, and put the figure back.

The quick way lends the figure as it was laid out and drawn once, and draws only what the
function adds. That is right unless the function disturbs what was drawn. The sure way
lends the figure as its author left it, and lays out and draws all of it afterwards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import compress
from operator import is_not
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, FigureBase
from matplotlib.image import AxesImage
from matplotlib.legend import Legend

from .memory import Memory
from .picture import Picture, leaves
from .sheet import Piece

# The fields of a figure or its axes that change when something is only added to them.
PASSING = dict.fromkeys(
    ["_stale", "legend_", "_current_image", "ignore_existing_data_limits", "_tight"]
)
BEST = 0  # the code of loc="best"


def _fields(holder: Artist) -> dict[str, Any]:
    return vars(holder) | PASSING


def _same(now: dict[str, Any], then: dict[str, Any]) -> bool:
    """Whether each field holds the same object, or else an equal number or text."""
    rebound = compress(now, map(is_not, now.values(), then.values()))
    return now.keys() == then.keys() and all(
        isinstance(now[name], int | float | str) and (now[name] == then[name]) is True
        for name in rebound
    )


def _view(ax: Axes) -> tuple[Any, ...]:
    return ax.viewLim.bounds, ax.get_position(original=True).bounds


class Stage:
    """A figure whose present contents are the backdrop.

    `rehearsal` draws the first frame, for which axes without limits make room.
    """

    def __init__(self, fig: Figure, rehearsal: Callable[[], object]) -> None:
        self.fig = fig
        self._axes: list[Axes] = fig.findobj(Axes)
        self._holders: list[Artist] = [*fig.findobj(FigureBase), *self._axes]
        self._loose = [
            (ax, name)
            for ax in self._axes
            for name in "xy"
            if getattr(ax, f"get_autoscale{name}_on")()
        ]
        self._verdicts: dict[tuple[Any, ...], bool] = {}
        self._as_left = Memory([fig])
        limits = []
        # A failure here comes again, and is reported, when the frame is drawn.
        with suppress(Exception):
            rehearsal()
            limits = [getattr(ax, f"get_{name}lim")() for ax, name in self._loose]
        self._put_back(self._as_left)
        for (ax, name), interval in zip(self._loose, limits, strict=False):
            ax.set(**{f"{name}lim": interval})
        self.picture = Picture(fig)
        self._freeze()

    def _freeze(self) -> None:
        for ax in self._axes:
            ax.set_autoscale_on(False)
        drawn = self.picture.drawn
        self._pieces: dict[Artist, Piece | None] = dict.fromkeys(leaves(self.fig))
        in_order = [artist for artist in self._pieces if artist in drawn]
        self._pieces |= drawn
        # Axes in space sort their artists by depth, and named categories add ticks.
        self.has_layers = in_order == list(drawn) and all(
            ax.name in ("rectilinear", "polar")
            and ax.xaxis.units is None is ax.yaxis.units
            and not (ax.get_adjustable() == "datalim" and ax.get_aspect() != "auto")
            for ax in self._axes
        )
        self._touched = self._only_added = False
        for artist in self.fig.findobj(lambda a: a not in self._holders):
            artist.stale_callback = self._touch
        self.fig.stale_callback = lambda *_: None  # tells this stage's state from another's
        self._views = [_view(ax) for ax in self._axes]
        self._size = self.fig.bbox.bounds
        self._fields = [_fields(holder) for holder in self._holders]
        self._frozen = Memory([self.fig])
        # What adding an artist changes, which is quicker to put back than everything.
        self._holdings = Memory(
            [self.fig],
            lambda item: isinstance(item, Artist) and item not in self._holders,
        )

    def _touch(self, *_: object) -> None:
        self._touched = True

    def _put_back(self, memory: Memory) -> None:
        for ax in self.fig.axes:
            if ax not in self._axes:  # matplotlib lists twins outside the figure
                self.fig.delaxes(ax)
        memory.restore()
        self._touched = False

    def _disturbed(self) -> bool:
        """Whether anything but adding has been done to the backdrop."""
        return (
            self._touched
            or self.fig.bbox.bounds != self._size
            or [_view(ax) for ax in self._axes] != self._views
            or not all(map(_same, map(_fields, self._holders), self._fields))
        )

    def _rescales(self, ax: Axes, name: str, added: list[Artist]) -> bool:
        """Whether this axis would choose other limits, now that these artists are there."""
        ours = [artist for artist in added if artist.axes is ax]
        if any(isinstance(artist, AxesImage) for artist in ours):
            return True
        siblings = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
        limits = [
            (*getattr(a.dataLim, f"interval{name}"), getattr(a.dataLim, f"minpos{name}"))
            for a in siblings
        ]
        edges = [e for a in added for e in getattr(a.sticky_edges, name)]
        key = (ax, name, *limits, *edges)
        if key not in self._verdicts:
            axis: Axis = getattr(ax, f"{name}axis")
            before = tuple(axis.get_view_interval())
            for sibling in siblings:
                getattr(sibling, f"set_autoscale{name}_on")(True)
            ax.autoscale_view(scalex=name == "x", scaley=name == "y")
            self._verdicts[key] = getattr(ax, f"get_{name}lim")() != before
            for sibling in siblings:
                getattr(sibling, f"set_autoscale{name}_on")(False)
            self._touched = (
                False  # the same limits were set again, or the frame is given up
            )
        return self._verdicts[key]

    def _takes_room(self, artist: Artist) -> bool:
        """Whether an added artist would move the axes, or need a larger picture."""
        if artist.axes is None:
            return True
        if not isinstance(artist, Legend):
            return False
        box = artist.get_window_extent(self.picture.renderer)
        return not all(artist.axes.bbox.padded(1).contains(*p) for p in box.get_points())

    def overlay(self) -> list[Artist] | None:
        """The figure's artists, bottom first, if the function has only added to them."""
        if self._disturbed():
            return None
        artists = list(leaves(self.fig))
        added = [artist for artist in artists if artist not in self._pieces]
        if (
            len(artists) - len(added) != len(self._pieces)
            or any(a.axes not in self._axes or self._takes_room(a) for a in added)
            or any(self._rescales(ax, name, added) for ax, name in self._loose)
        ):
            return None
        self._only_added = True
        return artists

    def pieces(self, artists: list[Artist]) -> list[Piece]:
        """Draw those of the artists that are new, or that keep out of the others' way."""
        found = (
            self.picture.piece(artist)
            if artist not in self._pieces
            or (isinstance(artist, Legend) and artist._loc == BEST)  # type: ignore[attr-defined]
            else self._pieces[artist]
            for artist in artists
        )
        return [piece for piece in found if piece and piece.markup]

    @contextmanager
    def as_drawn(self) -> Iterator[None]:
        """A block with the backdrop as it was drawn, to which it returns afterwards."""
        if self._disturbed() or list(leaves(self.fig)) != list(self._pieces):
            self._put_back(self._frozen)  # a later cell has used the figure
        self._only_added = False
        try:
            yield
        finally:
            lightly = self._only_added and not self._touched
            self._put_back(self._holdings if lightly else self._frozen)

    @contextmanager
    def as_left(self) -> Iterator[None]:
        """A block with the figure as its author left it."""
        self._put_back(self._as_left)
        try:
            yield
        finally:
            self._put_back(self._frozen)
