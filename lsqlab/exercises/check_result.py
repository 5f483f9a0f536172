"""What a checker hands back, and how it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np

from lsqlab._view import NO_MATH
from lsqlab.exercises.assets import inline

Status = Literal["passed", "failed", "not yet"]
HEADINGS = {"passed": "✓ Passed.", "failed": "✗ Not right.", "not yet": "Not yet."}
U = 2.0**-53


@dataclass(frozen=True)
class Growth:
    """A measured error at each of several condition numbers."""

    quantity: str
    kappas: Sequence[float]
    errors: Sequence[float]

    @property
    def description(self) -> str:
        points = zip(self.kappas, self.errors, strict=True)
        values = ", ".join(f"{error:.0e} at κ = {kappa:.0e}" for kappa, error in points)
        return f"Your {self.quantity}: {values}."

    def plot_markup(self) -> str:
        """The errors drawn beside u, κu and κ²u; nothing where they cannot be drawn."""
        try:
            from matplotlib.figure import Figure

            from lsqlab.labs import COLORS, still
        except ImportError:
            return ""

        figure = Figure(figsize=(4, 2.8), layout="constrained")
        axes = figure.subplots()
        ends = np.array([min(self.kappas), max(self.kappas)])
        for power, label, dashes in [(2, "κ²u", "--"), (1, "κu", "-."), (0, "u", ":")]:
            axes.loglog(ends, ends**power * U, dashes, color=COLORS["guide"], label=label)
        errors = np.clip(self.errors, 1e-17, 1e2)
        axes.loglog(self.kappas, errors, "o-", color=COLORS["fit"], label="yours")
        axes.set(xlabel="condition number κ", ylabel=self.quantity, ylim=(3e-18, 3e2))
        axes.legend(loc="upper left")
        return str(still(figure, self.description)._repr_html_())


@dataclass(frozen=True, repr=False)
class CheckResult:
    """A checker's verdict: `passed`, a `status` and the diagnosis in `message`.

    `status` is "passed", "failed" or "not yet". `source` is the student's line that
    raised an exception, if one did, and `trials` names the problems solved.
    """

    status: Status
    message: str
    source: str = ""
    trials: tuple[str, ...] = ()
    _growth: Growth | None = None

    @property
    def passed(self) -> bool:
        """Whether the function solved every problem."""
        return self.status == "passed"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        source = f"\n    {self.source}" if self.source else ""
        return f"{HEADINGS[self.status]} {self.message}{source}"

    def _repr_html_(self) -> str:
        parts = [f"<strong>{HEADINGS[self.status]}</strong> {escape(self.message)}"]
        if self.source:
            parts.append(f'<div class="lsq-source">{escape(self.source)}</div>')
        if self.trials:
            solved = escape("; ".join(self.trials))
            parts.append(f'<div class="lsq-trials">Right on {solved}.</div>')
        return (
            f"{inline('style', 'answer.css')}"
            f'<div class="lsq-check {NO_MATH}" data-check="{self.status}">'
            f"{''.join(parts)}</div>{self._growth.plot_markup() if self._growth else ''}"
        )
