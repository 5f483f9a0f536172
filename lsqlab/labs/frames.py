"""Run a lab's function at one state of its controls, and keep what it drew."""

from __future__ import annotations

import inspect
import itertools
import math
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from . import readouts
from .controls import Control, Dial, Point, Slider, refuse_past_limit
from .picture import Picture, release
from .sheet import Piece, Sheet
from .snapshot import Snapshot
from .stage import Stage
from .surroundings import Surroundings, current_figure
from .targets import Target, find_targets

State = tuple[int, ...]  # the index of each dial's stop


class LabError(ValueError):
    """A lab's function failed. The message names the lab and the controls' values."""


@dataclass(frozen=True)
class Frame:
    pieces: list[Piece]  # the whole picture, bottom first
    sheet: Sheet
    readouts: dict[str, str]
    description: str
    targets: list[Target]
    whole: bool  # whether all of it had to be drawn again


@dataclass(frozen=True)
class Scene:
    """A figure that holds one state, and the function's readouts for it."""

    fig: Figure
    readouts: dict[str, Any]
    overlay: list[Artist] | None = None  # its artists, if the backdrop is undisturbed


@dataclass(frozen=True)
class Knob:
    """A dial in its place in a lab."""

    parameter: str
    label: str
    dial: Dial
    plays: bool


def _knobs(name: str, control: Control) -> Iterator[Knob]:
    label = name if control.label is None else str(control.label)
    if isinstance(control, Point):
        for axis, dial in zip(control.names, control.dials, strict=True):
            yield Knob(name, f"{label} {axis}".strip(), dial, False)
        return
    plays = False
    if isinstance(control, Slider):
        counts = re.search(r"step|iter", f"{name} {label}", re.IGNORECASE)
        whole = isinstance(control.dials[0].stops[0], int)
        plays = bool(counts and whole) if control.play is None else control.play
    yield Knob(name, label, control.dials[0], plays)


def _check_definition(
    function: Callable[..., Any], controls: Mapping[str, Control]
) -> None:
    name = function.__name__
    if not controls:
        raise ValueError(f"the lab {name} has no control; add one, such as n=Slider(1, 9)")
    for parameter, control in controls.items():
        if not isinstance(control, Control):
            raise ValueError(
                f"{parameter} of the lab {name} is {control!r}; "
                "use a Slider, LogSlider, Choice or Point"
            )
    try:
        inspect.signature(function).bind(**controls)
    except TypeError as error:
        raise ValueError(
            f"the controls of the lab {name} do not match its parameters: {error}"
        ) from None
    sizes = (len(dial.stops) for control in controls.values() for dial in control.dials)
    refuse_past_limit(math.prod(sizes), f"the lab {name}")


class Film:
    """Every frame of a lab, drawn on demand."""

    def __init__(
        self, fig: Figure, function: Callable[..., Any], controls: Mapping[str, Control]
    ) -> None:
        release(fig)
        _check_definition(function, controls)
        self.name, self.controls = function.__name__, dict(controls)
        title, _, caption = (inspect.getdoc(function) or "").partition("\n\n")
        self.title = " ".join(title.split()) or self.name.replace("_", " ").capitalize()
        self.caption = " ".join(caption.split())
        self.knobs = [knob for item in controls.items() for knob in _knobs(*item)]
        self.start: State = tuple(knob.dial.start for knob in self.knobs)
        self._snapshot, self._lock = Snapshot(function), threading.Lock()
        self._fig, self._surroundings = fig, Surroundings()
        # Pyplot's state is shared with any cell that is running, so most labs leave it be.
        self._through_pyplot = self._snapshot.mentions_pyplot
        self._stage = Stage(fig, self._rehearse)
        self._targets = find_targets(self._stage.picture, self.controls)
        self._description = self._stage.picture.describe()
        self.prefix = self._stage.picture.renderer.prefix  # of the ids in its markup
        self.backdrop = [self._stage.picture.clips, *self._stage.picture.pieces]
        self._layered = self._stage.has_layers
        with suppress(LabError), self.showing(self.start) as scene:
            self._layered = scene.overlay is not None

    def _rehearse(self) -> None:
        with current_figure(None) as opened, self._surroundings.as_they_were(True):
            self._perform(self.values(self.start))
        self._through_pyplot |= bool(opened)

    def states(self) -> Iterator[State]:
        """Every combination of stops, the last dial turning fastest."""
        return itertools.product(*(range(len(knob.dial.stops)) for knob in self.knobs))

    def values(self, state: State) -> dict[str, Any]:
        indices = iter(state)
        return {
            name: control.value([next(indices) for _ in control.dials])
            for name, control in self.controls.items()
        }

    def locate(self, values: Mapping[str, Any]) -> State:
        """The state nearest to a value for every control."""
        if unknown := values.keys() - self.controls.keys():
            raise ValueError(
                f"the lab {self.name} has no control {', '.join(sorted(unknown))}; "
                f"it has {', '.join(self.controls)}"
            )
        return tuple(i for name, c in self.controls.items() for i in c.locate(values[name]))

    def _perform(self, values: Mapping[str, Any]) -> Scene:
        lent: Any = current_figure(self._fig) if self._through_pyplot else nullcontext([])
        with lent as opened:
            result = self._snapshot.call(values)
        if not isinstance(result, Mapping | None):
            raise ValueError(
                f"the function returned a {type(result).__name__}; "
                "return a dict of readouts, or nothing"
            )
        if len(opened) > 1:
            raise ValueError(f"the function opened {len(opened)} figures; a lab has one")
        readouts = {str(name): value for name, value in (result or {}).items()}
        return Scene(opened[0] if opened else self._fig, readouts)

    @contextmanager
    def showing(self, state: State, whole: bool = False) -> Iterator[Scene]:
        """A block in which a figure holds this state. `whole` passes over the quick way."""
        values, stage = self.values(state), self._stage
        try:
            with (
                self._lock,
                self._surroundings.as_they_were(self._snapshot.mentions_random),
            ):
                if self._layered and not whole:
                    with stage.as_drawn():
                        scene = self._perform(values)
                        if scene.fig is self._fig and (overlay := stage.overlay()):
                            yield Scene(scene.fig, scene.readouts, overlay)
                            return
                with stage.as_left():
                    yield self._perform(values)
        except Exception as error:
            settings = ", ".join(f"{name}={value!r}" for name, value in values.items())
            raise LabError(
                f"the lab {self.name} failed at {settings}: {type(error).__name__}: {error}"
            ) from error

    def frame(self, state: State) -> Frame:
        with self.showing(state) as scene:
            shown = {name: readouts.text(value) for name, value in scene.readouts.items()}
            picture = self._stage.picture
            if scene.overlay:
                pieces = self._stage.pieces(scene.overlay)
                words, targets = self._description, self._targets
            else:
                picture = Picture(scene.fig, self.prefix)
                pieces = picture.pieces
                words, targets = picture.describe(), find_targets(picture, self.controls)
            return Frame(
                [picture.clips, *pieces],
                picture.sheet,
                shown,
                words or self.title,
                targets,
                whole=not scene.overlay,
            )
