"""The book's view of a lab: markup for its first frame, and all frames for player.js."""

from __future__ import annotations

import json
from html import escape
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from . import readouts
from .controls import Point
from .frames import Film, Frame, Knob
from .picture import Picture, joined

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


def _target(film: Film, name: str, point: Point) -> dict[str, Any]:
    """Where in the picture a point can be dragged, and where each of its stops lies."""
    xs, ys = (np.array(dial.stops) for dial in point.dials)

    def shown(ax: Axes) -> int:
        (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
        return int(
            ((left <= xs) & (xs <= right)).sum() * ((bottom <= ys) & (ys <= top)).sum()
        )

    ax = point.axes or max(film.picture.fig.axes, key=shown)
    to_svg = film.picture.renderer.to_svg
    place = (ax.transData + to_svg).transform
    return {
        "parameter": name,
        "panel": film.picture.panels_of(ax)[0],
        "box": np.sort(to_svg.transform(ax.bbox.get_points()), axis=0).round().tolist(),
        "places": [
            place([(x, ys[0]) for x in xs])[:, 0].round().tolist(),
            place([(xs[0], y) for y in ys])[:, 1].round().tolist(),
        ],
    }


def _inside(picture: Picture) -> str:
    """A view of the first plot without its labels, which an address reaches as #inside."""
    box = (picture.fig.axes[0].bbox if picture.fig.axes else picture.fig.bbox).padded(-1)
    (left, bottom), (right, top) = picture.renderer.to_svg.transform(box.get_points())
    numbers = " ".join(f"{v:.0f}" for v in (left, top, right - left, bottom - top))
    return f'<view id="inside" viewBox="{numbers}" preserveAspectRatio="xMidYMid slice"/>'


def _pack(frames: list[Frame], names: list[str]) -> dict[str, Any]:
    """Frames as indices into one list of strings, so what they share is stored once."""
    pool: dict[str, int] = {}

    def indices(strings: Any) -> list[int]:
        return [pool.setdefault(string, len(pool)) for string in strings]

    packed = [
        [indices(f.readouts.get(n, readouts.ABSENT) for n in names), *map(indices, f.layer)]
        for f in frames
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
    picture, name = film.picture, escape(film.name)
    targets = [
        _target(film, n, c) for n, c in film.controls.items() if isinstance(c, Point)
    ]
    controls = (_control(knob, f"lab-{name}-{i}") for i, knob in enumerate(film.knobs))
    buttons = (
        f'<button type="button" data-action="{action}" disabled>{words}</button>'
        for action, words in BUTTONS.items()
    )
    payload = {
        "name": film.name,
        "title": film.title,
        "thumbnail": picture.svg(
            _inside(picture)
            + picture.clips
            + joined(picture.backdrop)
            + joined(first.layer)
        ),
        "stops": {n: [dial.texts for dial in c.dials] for n, c in film.controls.items()},
        "film": _pack(frames, list(extents)),
    }
    narrow = " lab-narrow" if picture.width <= NARROW else ""
    escaped_payload = _json(payload).replace("<", "\\u003c")
    return (
        f'<figure data-lab="{name}" id="lab-{name}" '
        f'class="lab{narrow} tex2jax_ignore mathjax_ignore" '
        f'data-targets="{escape(_json(targets))}">'
        f"<figcaption><strong>{escape(film.title)}</strong> "
        f'<span class="lab-caption">{escape(film.caption)}</span></figcaption>'
        f"{picture.html(picture.describe() or film.title, first.layer)}"
        f'<div class="lab-controls">{"".join(controls)}</div>'
        f"{readouts.html(shown, extents)}"
        f'<div class="lab-buttons">{"".join(buttons)}'
        '<span class="lab-status" role="status">'
        "<noscript>Turn on JavaScript to move the controls.</noscript></span></div>"
        f"{PAYLOAD}{escaped_payload}</script></figure>"
    )
