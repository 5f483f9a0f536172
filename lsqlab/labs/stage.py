"""Let a function draw on a figure, collect what it added, and put the figure back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure, FigureBase

from .picture import Picture

BACKDROP_CHANGED = (
    "the function changed the backdrop (limits, scales, titles, axes or an existing line), "
    "which is drawn only once; set those before the function, and let it only add to the "
    "plot or return readouts"
)


class Stage:
    """A figure whose present contents are the backdrop."""

    def __init__(self, fig: Figure) -> None:
        self.fig = fig
        self.axes: list[Axes] = fig.findobj(Axes)
        self._holders: list[Artist] = [*fig.findobj(FigureBase), *self.axes]
        self._cycles = [_unused_colours(ax) for ax in self.axes]
        self._remember()

    def freeze(self) -> Picture:
        """Draw the backdrop and hold its axes still from now on."""
        picture = Picture(self.fig)
        for ax in self.axes:
            ax.set_autoscale_on(False)
        self._remember()
        return picture

    def _remember(self) -> None:
        self._children = {child for h in self._holders for child in h.get_children()}
        self._views = [_view(ax) for ax in self.axes]
        self._size = tuple(self.fig.get_size_inches())
        everything = self.fig.findobj()
        self._watched = [a for a in everything if not isinstance(a, Axes | FigureBase)]
        for artist in self._watched:
            artist.stale = False
        self._memory = [(artist, dict(vars(artist))) for artist in everything]
        # Containers are restored in place: artists hold bound methods of them.
        self._containers: list[tuple[Any, Any]] = [
            (value, value.copy())
            for _, fields in self._memory
            for value in fields.values()
            if type(value) in (list, dict)
        ]

    def added(self) -> list[Artist]:
        """The artists that are not of the backdrop, bottom first."""
        children = (child for holder in self._holders for child in holder.get_children())
        return sorted(
            (c for c in children if c not in self._children), key=Artist.get_zorder
        )

    def touched(self) -> bool:
        """Whether anything was done to the backdrop, even if it changed nothing."""
        return (
            any(artist.stale for artist in self._watched)
            or [_view(ax) for ax in self.axes] != self._views
            or tuple(self.fig.get_size_inches()) != self._size
            or {c for h in self._holders for c in h.get_children()} != self._children
        )

    def restore(self) -> None:
        """Undo whatever was done to the backdrop."""
        for ax in self.fig.axes:
            if ax not in self.axes:
                ax.remove()
        self.fig.set_size_inches(*self._size)
        for ax, (xlim, ylim, xscale, yscale, place, *_) in zip(
            self.axes, self._views, strict=True
        ):
            if (ax.get_xscale(), ax.get_yscale()) != (xscale, yscale):
                ax.set(xscale=xscale, yscale=yscale)
            ax.set(xlim=xlim, ylim=ylim, position=place)
        for artist, fields in self._memory:
            vars(artist).update(fields)
        for container, contents in self._containers:
            container.clear()
            (container.extend if isinstance(container, list) else container.update)(
                contents
            )
        for ax in self.axes:
            ax.apply_aspect()
        for artist in self._watched:
            artist.stale = False

    @contextmanager
    def performance(self, picture: Picture | None = None) -> Iterator[None]:
        """A block that may add artists. They are gone after it.

        Given the picture of the backdrop, raises if the block left it different.
        """
        if picture and self.touched():  # by a later cell of the notebook
            self.restore()
        for ax, colours in zip(self.axes, self._cycles, strict=True):
            ax.set_prop_cycle(color=colours)
        counts = [len(ax.containers) for ax in self.axes]
        try:
            yield
            self._clear(counts)
            if picture and self.touched():
                changed = picture.draw() != picture.backdrop
                self.restore()
                if changed:
                    raise ValueError(BACKDROP_CHANGED)
        except BaseException:
            with suppress(ValueError):
                self._clear(counts)
            self.restore()
            raise

    def _clear(self, counts: list[int]) -> None:
        for artist in self.added():
            if isinstance(artist, Axes | FigureBase) or artist.figure is None:
                raise ValueError(BACKDROP_CHANGED)
            try:
                artist.remove()
            except NotImplementedError:  # a title or a background that ax.clear() replaced
                raise ValueError(BACKDROP_CHANGED) from None
        for ax, count in zip(self.axes, counts, strict=True):
            del ax.containers[count:]


def _view(ax: Axes) -> tuple[Any, ...]:
    return (
        ax.get_xlim(),
        ax.get_ylim(),
        ax.get_xscale(),
        ax.get_yscale(),
        ax.get_position(original=True).bounds,
        ax.get_aspect(),
        ax.get_box_aspect(),
        ax.get_visible(),
        ax.axison,
        [getattr(ax, angle, None) for angle in ("elev", "azim", "roll")],
    )


def _unused_colours(ax: Axes) -> list[Any]:
    """The colour cycle for every frame: it starts past the backdrop's colours."""
    used = {to_hex(line.get_color()) for line in ax.lines}
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])
    return sorted(colours, key=lambda colour: to_hex(colour) in used)
