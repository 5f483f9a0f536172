"""What a lab's function finds around it, the same for every frame: rcParams and pyplot."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib._pylab_helpers import Gcf
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.figure import Figure

from .memory import refill


def _settings() -> dict[Any, Any]:
    # Reading the backend through rcParams itself would load one.
    return {key: value for key, value in dict.items(mpl.rcParams) if key != "backend"}


class Surroundings:
    """Matplotlib's settings and NumPy's global generator, as a lab's cell had them."""

    def __init__(self) -> None:
        self._settings, self._random = _settings(), np.random.get_state()  # noqa: NPY002

    @contextmanager
    def as_they_were(self, random: bool) -> Iterator[None]:
        settings = _settings()
        dict.update(mpl.rcParams, self._settings)
        if random:
            state = np.random.get_state()  # noqa: NPY002
            np.random.set_state(self._random)  # noqa: NPY002
        try:
            yield
        finally:
            dict.update(mpl.rcParams, settings)
            if random:
                np.random.set_state(state)  # noqa: NPY002


@contextmanager
def current_figure(fig: Figure | None) -> Iterator[list[Figure]]:
    """A block in which pyplot knows only this figure, and shows nothing.

    Gives a list, which afterwards holds the figures that the block opened and drew on.
    """
    opened: list[Figure] = []
    others, show = Gcf.figs.copy(), plt.show
    Gcf.figs.clear()
    if fig is not None:
        manager = fig.canvas.manager or FigureManagerBase(fig.canvas, 0)
        vars(manager).setdefault("_cidgcf", None)  # which plt.close expects
        Gcf.set_active(manager)
    plt.show = lambda *_, **__: None
    try:
        yield opened
    finally:
        plt.show = show
        for figure in [manager.canvas.figure for manager in Gcf.get_all_fig_managers()]:
            if figure is not fig:
                opened += [figure] if figure.axes else []
                plt.close(figure)
        refill(Gcf.figs, others)
