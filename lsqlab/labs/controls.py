"""The four controls. Each is one or two dials, and a dial is a finite list of stops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

from .readouts import scientific

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_STATES = 5000
MANTISSAS = {1: (1,), 2: (1, 3), 3: (1, 2, 5)}


def refuse_past_limit(count: int, what: str) -> None:
    if count > MAX_STATES:
        raise ValueError(
            f"{what} has {count:,} states, and a lab may have {MAX_STATES:,}; "
            "use a larger step or fewer options"
        )


@dataclass(frozen=True)
class Dial:
    """One thing that the reader moves: its stops, how they read, and where it starts."""

    kind: Literal["linear", "log", "uneven", "choice"]
    stops: tuple[Any, ...]
    texts: tuple[str, ...]
    start: int = 0

    def nearest(self, value: Any) -> int:
        """The index of the stop that is closest to value."""
        if self.kind == "choice":
            if _name(value) not in self.texts:
                raise ValueError(f"{value!r} is not one of {', '.join(self.texts)}")
            return self.texts.index(_name(value))
        _require_finite(value=value)
        low, high = self.stops[0], self.stops[-1]
        if not low <= value <= high and not any(
            math.isclose(value, e) for e in (low, high)
        ):
            raise ValueError(f"the value {value:g} lies outside {low:g} … {high:g}")
        place = math.log if self.kind == "log" else float
        gaps = [abs(place(stop) - place(value)) for stop in self.stops]
        return gaps.index(min(gaps))


def _name(option: Any) -> str:
    return (
        f"{option:.12g}"
        if isinstance(option, float)
        else getattr(option, "__name__", str(option))
    )


def _power(stop: float) -> str:
    """A stop as readouts write numbers: 0.001 and 5000, but 1e-6 and 2e5."""
    return _name(stop) if 1e-3 <= stop < 1e4 else scientific(stop, 12)


def _require_finite(**numbers: Any) -> None:
    for name, number in numbers.items():
        if not isinstance(number, Real) or not math.isfinite(number):
            raise ValueError(f"{name} is {number!r}; a slider needs a finite number")


def _require_range(low: float, high: float) -> None:
    _require_finite(low=low, high=high)
    if low >= high:
        raise ValueError(f"low is {low:g} and high is {high:g}; low must be the smaller")


def _dial(
    kind: Literal["linear", "log", "uneven", "choice"], stops: Sequence[Any], value: Any
) -> Dial:
    texts = tuple(map(_name, stops))
    if len(stops) < 2 or len(set(texts)) < len(texts):
        raise ValueError(f"a control needs two or more different stops, not {list(texts)}")
    dial = Dial(kind, tuple(stops), texts)
    if kind == "uneven":  # A third reads 0.3333, unless that would confuse two stops.
        short = tuple(f"{stop:.4g}" for stop in stops)
        texts = short if len(set(short)) == len(short) else texts
    if kind == "log":
        texts = tuple(map(_power, stops))
    return Dial(kind, dial.stops, texts, 0 if value is None else dial.nearest(value))


@dataclass(frozen=True)
class Control:
    """What a lab needs of any control."""

    dials: tuple[Dial, ...]
    label: str | None

    def value(self, indices: Sequence[int]) -> Any:
        """What the lab's function receives when the dials stand at these stops."""
        return self.dials[0].stops[indices[0]]

    def locate(self, value: Any) -> tuple[int, ...]:
        """The stops that are closest to value."""
        return (self.dials[0].nearest(value),)


class Slider(Control):
    """A slider with the stops low, low + step, … up to high.

    The stops are integers when low and step are. `value` is where it starts. `play`
    adds a play button; by default a slider has one when its parameter or label
    contains the word "step" or "iteration" and it counts in whole numbers.
    """

    def __init__(
        self,
        low: float,
        high: float,
        step: float = 1,
        value: float | None = None,
        *,
        label: str | None = None,
        play: bool | None = None,
    ) -> None:
        _require_range(low, high)
        _require_finite(step=step)
        if step <= 0:
            raise ValueError(f"step is {step:g}; it must be positive")
        count = math.floor((high - low) / step * (1 + 1e-12)) + 1
        refuse_past_limit(count, "this slider")
        # Decimal arithmetic makes the stop 0.3 the float 0.3, and the stop 0 exactly 0.
        first, gap = Decimal(str(low)), Decimal(str(step))
        kind = int if isinstance(low, Integral) and isinstance(step, Integral) else float
        stops = [kind(first + k * gap) for k in range(count)]
        super().__init__((_dial("linear", stops, value),), label)
        self.play = play


class LogSlider(Control):
    """A slider with stops at 1, 2 and 5 times each power of ten, from low to high.

    `per_decade=2` keeps 1 and 3; `per_decade=1` keeps the powers of ten alone.
    """

    def __init__(
        self,
        low: float,
        high: float,
        value: float | None = None,
        *,
        per_decade: int = 3,
        label: str | None = None,
    ) -> None:
        _require_range(low, high)
        if low <= 0:
            raise ValueError(f"low is {low:g}; a logarithmic slider needs positive ends")
        if per_decade not in MANTISSAS:
            raise ValueError(f"per_decade is {per_decade!r}; choose 1, 2 or 3")
        decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        marks = [float(f"{m}e{e}") for e in decades for m in MANTISSAS[per_decade]]
        inner = [mark for mark in marks if low * (1 + 1e-9) < mark < high * (1 - 1e-9)]
        super().__init__((_dial("log", [float(low), *inner, float(high)], value),), label)


class Choice(Control):
    """A menu of options, which starts at the first or at `value`."""

    def __init__(self, *options: Any, value: Any = None, label: str | None = None) -> None:
        refuse_past_limit(len(options), "this choice")
        super().__init__((_dial("choice", options, value),), label)


class Point(Control):
    """A point (x, y) on the grid xs × ys: two sliders, and in the book a click or a drag.

    xs and ys are increasing sequences of numbers. `axes` is the plot to click on; by
    default, the first that shows the most of the grid. `names` label the two sliders.
    """

    def __init__(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        value: tuple[float, float] | None = None,
        *,
        label: str | None = None,
        axes: Axes | None = None,
        names: tuple[str, str] = ("x", "y"),
    ) -> None:
        starts = (None, None) if value is None else _pair(value)
        dials = [
            _dial("uneven", _grid(name, stops), start)
            for name, stops, start in zip(("xs", "ys"), (xs, ys), starts, strict=True)
        ]
        super().__init__(tuple(dials), label)
        self.axes, self.names = axes, names

    def value(self, indices: Sequence[int]) -> tuple[float, ...]:
        return tuple(dial.stops[i] for dial, i in zip(self.dials, indices, strict=True))

    def locate(self, value: Any) -> tuple[int, ...]:
        return tuple(d.nearest(v) for d, v in zip(self.dials, _pair(value), strict=True))


def _pair(value: Any) -> tuple[float, float]:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise ValueError(f"the value of a point is a pair (x, y), not {value!r}") from None
    return x, y


def _grid(name: str, stops: Iterable[float] | Control) -> list[float]:
    numbers = list(stops.dials[0].stops if isinstance(stops, Control) else stops)
    refuse_past_limit(len(numbers), name)
    _require_finite(**{f"{name}[{i}]": number for i, number in enumerate(numbers)})
    if any(a >= b for a, b in zip(numbers, numbers[1:], strict=False)):
        raise ValueError(f"{name} must increase; sort it and drop repeats")
    # Drop the rounding noise of linspace and arange, so that 0 and 0.3 are stops.
    gap = min((b - a for a, b in zip(numbers, numbers[1:], strict=False)), default=1)
    return [round(float(v), 10 - math.floor(math.log10(gap))) + 0.0 for v in numbers]
