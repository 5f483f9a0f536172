"""The stops of the four controls, and what they refuse."""

import numpy as np
import pytest

from lsqlab.labs import Choice, LogSlider, Point, Slider


def stops(control, dial=0):
    return list(control.dials[dial].stops)


def start(control):
    return control.value([dial.start for dial in control.dials])


def test_whole_steps_give_integers_and_decimal_steps_give_clean_floats():
    assert [type(stop) for stop in stops(Slider(1, 3))] == [int] * 3
    assert stops(Slider(-0.2, 0.3, 0.1)) == [-0.2, -0.1, 0.0, 0.1, 0.2, 0.3]
    assert stops(Slider(0, 10, 4)) == [0, 4, 8]


@pytest.mark.parametrize(
    ("per_decade", "expected"),
    [
        (3, [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]),
        (2, [0.01, 0.03, 0.1, 0.3, 1]),
        (1, [0.01, 0.1, 1]),
    ],
)
def test_logarithmic_stops(per_decade, expected):
    assert stops(LogSlider(0.01, 1, per_decade=per_decade)) == expected


def test_logarithmic_stops_read_as_readouts_do():
    texts = LogSlider(1e-5, 2.5e5, per_decade=1).dials[0].texts
    assert " ".join(texts) == "1e-5 1e-4 0.001 0.01 0.1 1 10 100 1000 1e4 1e5 2.5e5"


def test_a_start_between_stops_takes_the_nearest():
    assert start(Slider(0, 10, 2, value=4.9)) == 4
    assert start(LogSlider(1, 100, value=40, per_decade=1)) == 100
    assert start(Point([0, 1, 2], np.linspace(-1, 1, 21), value=(1.2, 0.31))) == (1, 0.3)
    assert start(Choice("a", "b", value="b")) == "b"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Slider(3, 1), "low must be the smaller"),
        (lambda: Slider(0, 1, 0), "must be positive"),
        (lambda: Slider(0, np.nan), "high is nan"),
        (lambda: Slider(0, 5, value=9), "outside 0 … 5"),
        (lambda: Slider(0, 10**12), "1,000,000,000,00"),
        (lambda: LogSlider(0, 1), "positive ends"),
        (lambda: LogSlider(1, 10, per_decade=7), "choose 1, 2 or 3"),
        (lambda: Choice("a", "a"), "different stops"),
        (lambda: Choice("a", "b", value="c"), "not one of a, b"),
        (lambda: Point([1, 0], [0, 1]), "xs must increase"),
        (lambda: Point([0, 1], [0, 1], value=3), "a pair"),
    ],
)
def test_bad_controls_are_refused_with_the_cause(make, words):
    with pytest.raises(ValueError, match=words):
        make()
