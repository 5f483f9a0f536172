"""A search for the right length of a step, when not even its power of ten is known."""

from __future__ import annotations

import math

MAX_LEAP = 1e48
INSIDE = 1.5  # a guess within this factor of a known failure would teach nothing


class Bracket:
    """The longest step known to be too short, and the shortest known to be too long."""

    def __init__(self, leap: float) -> None:
        self.low, self.high, self.leap = 0.0, math.inf, leap

    def next(self, h: float, factor: float) -> float:
        """The length to try after h, which seems to need multiplying by `factor`.

        A factor of 0 or infinity gives only the direction. Such leaps square each time.
        """
        if factor in (0, math.inf):
            factor = self.leap if factor else 1 / self.leap
            self.leap = min(self.leap**2, MAX_LEAP)
        self.low, self.high = (h, self.high) if factor > 1 else (self.low, h)
        closed = self.low > 0 and self.high < math.inf
        if closed and not INSIDE * self.low < h * factor < self.high / INSIDE:
            return math.sqrt(self.low) * math.sqrt(self.high)
        return h * factor
