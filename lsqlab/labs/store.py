"""Keep a lab's frames from one build to the next, in a folder that the build names."""

from __future__ import annotations

import hashlib
import os
from itertools import count
from pathlib import Path

from . import page
from .frames import Film

VARIABLE = "LSQLAB_FRAMES"
_made: dict[str, count[int]] = {}  # numbers the labs of each cell


def page_markup(film: Film) -> str:
    """The lab's markup for the book, from the last build if that would be the same."""
    if not (folder := os.environ.get(VARIABLE)):
        return page.html(film)
    cell = Path(folder, "cell").read_text()  # a digest of all the code that has run
    # Code that runs differently each time, on unseeded noise say, shows in these frames.
    ends = tuple(len(knob.dial.stops) - 1 for knob in film.knobs)
    frames = map(film.frame, (film.start, ends))
    samples = repr([(frame.pieces, frame.readouts) for frame in frames])
    path = Path(folder, f"{cell}-{next(_made.setdefault(cell, count()))}.html")
    stamp = hashlib.sha256(samples.replace(film.prefix, "").encode()).hexdigest()
    kept, _, markup = (path.read_bytes().decode() if path.exists() else "").partition("\n")
    if kept != stamp:
        markup = page.html(film)
        draft = path.with_suffix(".draft")
        draft.write_bytes(f"{stamp}\n{markup}".encode())
        draft.replace(path)
    return markup
