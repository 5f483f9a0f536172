"""Run a lab's function at one state of its controls, and keep what it drew."""

from __future__ import annotations

import inspect
import itertools
import math
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from . import readouts
from .controls import Control, Dial, Point, Slider, refuse_past_limit
from .picture import release
from .snapshot import snapshot
from .stage import Stage

State = tuple[int, ...]  # the index of each dial's stop


class LabError(ValueError):
    """A lab's function failed. The message names the lab and the controls' values."""


@dataclass(frozen=True)
class Frame:
    layer: list[list[str]]  # fragments of SVG for each panel
    readouts: dict[str, str]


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


def _open_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()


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
        self._function, self._lock = snapshot(function), threading.Lock()
        self._stage = Stage(fig)
        self._rehearse()
        self.picture = self._stage.freeze()

    def _rehearse(self) -> None:
        """Let axes without limits of their own make room for the first frame."""
        before = _open_figures()
        loose = [
            (ax, axis)
            for ax in self._stage.axes
            for axis in "xy"
            if getattr(ax, f"get_autoscale{axis}_on")()
        ]
        limits = []
        # A failure here comes again, and is reported, when the frame is drawn.
        with suppress(Exception), self._stage.performance():
            self._function(**self.values(self.start))
            limits = [(ax, f"{a}lim", getattr(ax, f"get_{a}lim")()) for ax, a in loose]
        self._stage.restore()
        for ax, name, interval in limits:
            ax.set(**{name: interval})
        if strays := _open_figures() - before:
            for number in strays:
                sys.modules["matplotlib.pyplot"].close(number)
            raise LabError(
                f"the lab {self.name} draws through pyplot or makes a figure; draw on "
                "the axes of its own figure instead, as in ax.plot(x, y)"
            )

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

    @contextmanager
    def showing(self, state: State) -> Iterator[dict[str, Any]]:
        """A block in which the figure holds this state. Gives the readouts."""
        values = self.values(state)
        try:
            with self._lock, self._stage.performance(self.picture):
                result = self._function(**values)
                if not isinstance(result, Mapping | None):
                    raise ValueError(
                        f"the function returned a {type(result).__name__}; "
                        "return a dict of readouts, or nothing"
                    )
                yield {str(name): value for name, value in (result or {}).items()}
        except Exception as error:
            settings = ", ".join(f"{name}={value!r}" for name, value in values.items())
            raise LabError(
                f"the lab {self.name} failed at {settings}: {type(error).__name__}: {error}"
            ) from error

    def frame(self, state: State) -> Frame:
        with self.showing(state) as result:
            drawn = []
            for artist in self._stage.added():
                if project := getattr(artist, "do_3d_projection", None):
                    project()
                drawn.append((artist, self.picture.renderer.fragment(artist)))
            shown = {name: readouts.text(value) for name, value in result.items()}
            return Frame(self.picture.sort(drawn), shown)
