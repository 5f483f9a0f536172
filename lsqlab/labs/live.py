"""The Jupyter view of a lab: stock ipywidgets, and two layers of SVG in one grid cell."""

from __future__ import annotations

from functools import lru_cache
from html import escape
from itertools import chain
from typing import Any

import ipywidgets as widgets

from . import readouts
from .controls import Point
from .frames import Film, Frame, Knob, LabError, State
from .sheet import common_start
from .style import stylesheet

PLAY_INTERVAL_MS = 600
NO_CLICKS = "In Jupyter, use the sliders: the plot takes clicks only in the built book."


def _heading(film: Film) -> str:
    text = f"<strong>{escape(film.title)}</strong> {escape(film.caption)}"
    if any(isinstance(control, Point) for control in film.controls.values()):
        text += f" <em>{NO_CLICKS}</em>"
    return text


def _control(knob: Knob) -> Any:
    kind = widgets.Dropdown if knob.dial.kind == "choice" else widgets.SelectionSlider
    return kind(
        options=list(
            zip(map(readouts.true_minus, knob.dial.texts), knob.dial.stops, strict=True)
        ),
        index=knob.dial.start,
        description=knob.label,
        style={"description_width": "initial"},
        layout={"width": "auto" if knob.dial.kind == "choice" else "380px"},
    )


def _with_play_button(slider: Any) -> Any:
    last = len(slider.options) - 1
    play = widgets.Play(value=slider.index, max=last, interval=PLAY_INTERVAL_MS)
    play.show_repeat = False
    widgets.jslink((slider, "index"), (play, "value"))
    return widgets.HBox([slider, play])


class LiveView:
    """The widgets of one lab. The browser sends a new value only once the last is drawn."""

    def __init__(self, film: Film) -> None:
        self._start, self._still = film.start, film.backdrop
        self._under: list[list[str]] | None = None
        self._frame = lru_cache(maxsize=512)(film.frame)
        self._resetting = False
        self._controls = [_control(knob) for knob in film.knobs]
        cell = {"grid_area": "1 / 1 / 2 / 2", "margin": "0"}
        self._backdrop = widgets.HTML(layout=cell)
        self._layer, self._readouts = widgets.HTML(layout=cell), widgets.HTML()
        reset = widgets.Button(description="Reset", layout={"width": "auto"})
        reset.on_click(self._reset)
        rows = [
            _with_play_button(control) if knob.plays else control
            for knob, control in zip(film.knobs, self._controls, strict=True)
        ]
        self.widget = widgets.VBox(
            [
                widgets.HTML(f"<style>{stylesheet()}</style>{_heading(film)}"),
                widgets.GridBox(
                    [self._backdrop, self._layer], layout={"grid_template_columns": "100%"}
                ),
                widgets.Box([*rows, reset], layout={"flex_flow": "row wrap"}),
                self._readouts,
            ]
        ).add_class("lab-live")
        for control in self._controls:
            control.observe(self._draw, "index")
        self._draw()

    @property
    def state(self) -> State:
        return tuple(control.index for control in self._controls)

    def _reset(self, _button: Any) -> None:
        self._resetting = True  # one new picture, not one for each control
        for control, index in zip(self._controls, self._start, strict=True):
            control.index = index
        self._resetting = False
        self._draw()

    def _draw(self, _change: Any = None) -> None:
        if self._resetting:
            return
        try:
            frame = self._frame(self.state)
        except LabError as error:
            self._layer.value = ""
            message = escape(str(error))
            self._readouts.value = f'<div class="lab-error" role="alert">{message}</div>'
        else:
            self._show(frame)
            self._readouts.value = readouts.html(frame.readouts)

    def _show(self, frame: Frame) -> None:
        """Keep in the lower widget what every frame so far has begun with."""
        sheet, panels = frame.sheet, frame.sheet.sort(frame.pieces)
        under: list[list[str]]
        # In one widget if the axes change with the data, or the panels share an artist.
        if frame.whole or any(piece.place is None for piece in frame.pieces):
            panels, under = [[piece.markup for piece in frame.pieces]], [[]]
        else:
            earlier = self._under or sheet.sort(self._still)
            pairs = zip(earlier, panels, strict=True)
            under = self._under = [now[: common_start([then, now])] for then, now in pairs]
        over = (p[len(u) :] for p, u in zip(panels, under, strict=True))
        self._layer.value = (
            f'<div role="img" aria-label="{escape(frame.description)}">'
            f"{sheet.svg(''.join(chain(*over)))}</div>"
        )
        self._backdrop.value = sheet.svg("".join(chain(*under)))
