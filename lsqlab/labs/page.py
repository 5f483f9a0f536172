"""The book's view of a lab: markup for its first frame, and all frames for player.js."""

from __future__ import annotations

import json
from collections.abc import Iterable
from html import escape
from typing import Any

from .._view import NO_MATH
from . import readouts
from .frames import Film, Frame, Knob
from .outlines import UNITS
from .sheet import Sheet, common_start
from .targets import steady

# The Sphinx extension moves what follows this tag into files of its own.
PAYLOAD = '<script type="application/json" class="lab-payload">'
NARROW = 360  # points: a figure that fits the column of text at full size
BUTTONS = {"reset": "Reset", "link": "Copy link", "full": "Full screen"}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _control(knob: Knob, identifier: str) -> str:
    dial, label = knob.dial, escape(knob.label)
    numbers = all(isinstance(stop, int | float) for stop in dial.stops)
    spec = {"kind": dial.kind, "texts": dial.texts, "start": dial.start}
    spec |= {"stops": dial.stops} if numbers else {}
    # Disabled until the script runs, so that a page without scripts has no dead slider.
    common = f'id="{identifier}" name="{knob.parameter}" disabled'
    common += f' data-dial="{escape(_json(spec))}"'
    if dial.kind == "choice":
        options = "".join(
            f'<option value="{text}"{" selected" * (i == dial.start)}>'
            f"{readouts.true_minus(text)}</option>"
            for i, text in enumerate(map(escape, dial.texts))
        )
        field = f"<select {common}>{options}</select>"
    else:
        marks = dial.stops if dial.kind == "linear" else range(len(dial.stops))
        text = dial.texts[dial.start]
        # The slack in max keeps rounding from costing the browser the last stop.
        step = marks[1] - marks[0]
        top = marks[-1] + (step * 1e-6 if isinstance(step, float) else 0)
        field = (
            f'<input type="range" {common} min="{marks[0]}" max="{top:.15g}" '
            f'step="{step:.12g}" value="{marks[dial.start]}" aria-valuetext="{text}">'
            f'<span class="lab-value" aria-hidden="true" '
            f'style="--characters:{max(map(len, dial.texts))}">'
            f"{readouts.true_minus(text)}</span>"
        )
    if knob.plays:
        field += '<button type="button" data-action="play" disabled>Play</button>'
    return (
        f'<div class="lab-control"><label for="{identifier}">{label}</label>{field}</div>'
    )


def _targets(first: Frame, frames: list[Frame], sheet: Sheet) -> list[dict[str, Any]]:
    """Those that hold still. Where the axes move, a point has only its sliders."""
    return [
        target._asdict() | {"panel": sheet.panel(target.box[0][0] / UNITS + 1)}
        for i, target in enumerate(first.targets)
        if steady([target, *(f.targets[i] for f in frames if f.whole and f.targets)])
    ]


def _thumbnail(frame: Frame) -> str:
    """The frame, with a view of its first plot that an address reaches as #inside."""
    left, right, top, bottom = (v * UNITS for v in frame.sheet.inside)
    view = (
        f'<view id="inside" viewBox="{left:.0f} {top:.0f} {right - left:.0f} '
        f'{bottom - top:.0f}" preserveAspectRatio="xMidYMid slice"/>'
    )
    return frame.sheet.svg(view + "".join(piece.markup for piece in frame.pieces))


def _layers(frames: list[list[str]]) -> tuple[str, list[list[str]], str]:
    """Of one panel: what lies under all that moves, what moves, and what lies over."""
    start = common_start(frames)
    end = common_start(frame[start:][::-1] for frame in frames)
    middles = [frame[start : len(frame) - end] for frame in frames]
    return "".join(frames[0][:start]), middles, "".join(frames[0][len(frames[0]) - end :])


def _groups(fragments: list[str]) -> str:
    return "".join(f"<g>{fragment}</g>" for fragment in fragments)


def _pack(
    frames: list[Frame], layers: Iterable[Iterable[list[str]]], names: list[str]
) -> dict[str, Any]:
    """Frames as indices into one list of strings, so what they share is stored once."""
    pool: dict[str, int] = {}

    def indices(strings: Any) -> list[int]:
        return [pool.setdefault(string, len(pool)) for string in strings]

    packed = [
        [indices(f.readouts.get(n, readouts.ABSENT) for n in names), *map(indices, layer)]
        for f, layer in zip(frames, layers, strict=True)
    ]
    return {"frames": packed, "strings": list(pool)}


def html(film: Film) -> str:
    """Draw every frame of a lab, and return its markup."""
    by_state = {state: film.frame(state) for state in film.states()}
    first, frames = by_state[film.start], list(by_state.values())
    extents: dict[str, tuple[int, int]] = {}
    for frame in (first, *frames):
        for name, text in frame.readouts.items():
            lines, (high, wide) = text.split("\n"), extents.get(name, (1, 1))
            extents[name] = max(high, len(lines)), max(wide, *map(len, lines))
    shown = {name: first.readouts.get(name, readouts.ABSENT) for name in extents}
    name, sheet = escape(film.name), Sheet.for_all(frame.sheet for frame in frames)
    by_panel = zip(*(sheet.sort(frame.pieces) for frame in frames), strict=True)
    unders, moving, overs = zip(*(_layers(list(panel)) for panel in by_panel), strict=True)
    number = list(by_state).index(film.start)
    panels = [
        f'{under}<g class="lab-layer">{_groups(own[number])}</g>{over}'
        for under, own, over in zip(unders, moving, overs, strict=True)
    ]
    controls = (_control(knob, f"lab-{name}-{i}") for i, knob in enumerate(film.knobs))
    buttons = (
        f'<button type="button" data-action="{action}" disabled>{words}</button>'
        for action, words in BUTTONS.items()
    )
    payload = {
        "name": film.name,
        "title": film.title,
        "thumbnail": _thumbnail(first),
        "stops": {n: [dial.texts for dial in c.dials] for n, c in film.controls.items()},
        "film": _pack(frames, zip(*moving, strict=True), list(extents)),
    }
    narrow = " lab-narrow" if sheet.width <= NARROW else ""
    escaped_payload = _json(payload).replace("<", "\\u003c")
    return (
        f'<figure data-lab="{name}" id="lab-{name}" '
        f'class="lab{narrow} {NO_MATH}" '
        f'data-targets="{escape(_json(_targets(first, frames, sheet)))}">'
        f"<figcaption><strong>{escape(film.title)}</strong> "
        f'<span class="lab-caption">{escape(film.caption)}</span></figcaption>'
        f"{sheet.html(first.description, panels)}"
        f'<div class="lab-controls">{"".join(controls)}</div>'
        f"{readouts.html(shown, extents)}"
        f'<div class="lab-buttons">{"".join(buttons)}'
        '<span class="lab-status" role="status">'
        "<noscript>Turn on JavaScript to move the controls.</noscript></span></div>"
        f"{PAYLOAD}{escaped_payload}</script></figure>"
    )
