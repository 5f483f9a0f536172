"""The picture of a fit. Only this module of the solvers needs matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from lsqlab.uncertainty import FittedCurve

CURVE_POINTS = 1000
MOST_BARS = 300  # more error bars than this would hide one another


def plot_fit(fit: FittedCurve, level: float, axes: Sequence[Axes] | None) -> Figure:
    x, y, sigma = fit._points
    fitted, single = np.ravel(fit(x)), np.shape(x) == y.shape
    if single:
        # With the data's own x too, so that no narrow peak falls between the points.
        grid = np.linspace(x.min(), x.max(), CURVE_POINTS)
        grid = np.union1d(grid, x[:: 1 + len(x) // (4 * CURVE_POINTS)])
        curve, (low, high) = fit(grid), fit.band(grid, level)
    else:
        x, grid = fitted, np.array([fitted.min(), fitted.max()])
        curve = grid
    top, bottom = _new_axes() if axes is None else axes

    bars = sigma if len(y) <= MOST_BARS else None
    dots: dict[str, Any] = {"fmt": "o", "markersize": 4 if len(y) <= MOST_BARS else 1.5}
    top.errorbar(x, y, bars, **dots, color="C0", elinewidth=1, label="data")
    top.plot(grid, curve, color="C1", zorder=3, label="fit")
    if single and np.isfinite(high - low).any():
        name = f"{100 * level:g}% band"
        top.fill_between(grid, low, high, color="C1", alpha=0.25, linewidth=0, label=name)
    top.set_ylabel("y")
    top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    bottom.axhline(0, color="C1")
    bottom.errorbar(x, y - fitted, bars, **dots, color="C0", elinewidth=1)
    bottom.set(xlabel="x" if single else "fitted y", ylabel="residual")
    assert isinstance(top.figure, Figure)
    return top.figure


def _new_axes() -> Any:
    fig, axes = plt.subplots(2, sharex=True, height_ratios=(3, 1), layout="constrained")
    if "inline" in plt.get_backend():
        # A notebook shows a cell's value and then every open figure: this would be both.
        def show_once() -> None:
            from IPython.display import display

            del vars(fig)["_ipython_display_"]
            plt.close(fig)
            display(fig)  # type: ignore[no-untyped-call]

        vars(fig)["_ipython_display_"] = show_once
    return axes
