"""Runs inside a chapter's kernel: notes each lab as it is made, and tries it afterwards."""

import json
import random
from pathlib import Path

import numpy as np

from lsqlab.labs import Lab, lettering, readouts
from lsqlab.labs.picture import Picture
from tests.support.live import controls, picture, shown
from tests.support.pixels import by_agg

MADE = []


def _states(film):
    """The start, each control at both of its ends, and a few states at random."""
    sizes, rng = [len(knob.dial.stops) for knob in film.knobs], random.Random(0)
    ends = [
        (*film.start[:i], end, *film.start[i + 1 :])
        for i, size in enumerate(sizes)
        for end in (0, size - 1)
    ]
    return [film.start, *ends, *(tuple(map(rng.randrange, sizes)) for _ in range(4))]


def before():
    make = Lab.__init__
    lettering.SCRIPT_GROWTH = 1  # exponents of the size that Agg gives them

    def note(lab, film):
        make(lab, film)
        MADE.append((lab, film, {state: film.frame(state) for state in _states(film)}))

    Lab.__init__ = note


def after(path):
    report = {}
    for lab, film, frames in MADE:
        report[film.name] = []
        for state, frame in frames.items():
            for control, index in zip(controls(lab), state, strict=True):
                control.index = index
            fresh = {name: readouts.text(value) for name, value in lab.readouts().items()}
            report[film.name].append(
                {
                    "state": state,
                    "failed": "lab-error" in shown(lab),
                    "unchanged": film.frame(state) == frame,
                    "whole": frame.whole,
                    "readouts": fresh,
                }
            )
        with film.showing(state, whole=True) as scene:
            Picture(scene.fig)  # which settles the layout and the ticks
            np.save(f"{film.name}.npy", by_agg(scene.fig))
        Path(f"{film.name}.html").write_text(picture(lab), encoding="utf-8")
    Path(path).write_text(json.dumps(report))
