"""A lab: one definition, shown as widgets in Jupyter and as stored frames in the book."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .._view import in_book
from .controls import Control
from .frames import Film
from .live import LiveView
from .store import page_markup


class Lab:
    """What `@lab` makes of a function. End a cell with its name to show it."""

    def __init__(self, film: Film) -> None:
        self._film = film
        self._view: LiveView | None = None
        # Drawn now, since IPython would swallow an exception raised while displaying.
        self._page = page_markup(film) if in_book() else None

    @property
    def values(self) -> dict[str, Any]:
        """Where the controls stand."""
        return self._film.values(self._view.state if self._view else self._film.start)

    def readouts(self, /, **values: Any) -> dict[str, Any]:
        """What the function returns, unrounded, with these controls moved."""
        with self._film.showing(self._film.locate(self.values | values)) as scene:
            return scene.readouts

    def save(self, path: str | os.PathLike[str], /, **values: Any) -> None:
        """Save the picture as it stands, or with these controls moved, for slides.

        The suffix chooses the format: .pdf, .svg, .png and the rest of matplotlib's.
        A file that exists is never replaced.
        """
        target, image = Path(path), io.BytesIO()
        kind = target.suffix[1:].lower()
        if kind not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"{target} does not end in a picture's suffix, such as .pdf")
        with self._film.showing(
            self._film.locate(self.values | values), whole=True
        ) as scene:
            scene.fig.savefig(image, format=kind, dpi=200)
        try:
            with target.open("xb") as file:
                file.write(image.getvalue())
        except FileExistsError:
            raise FileExistsError(
                f"{target} exists; delete it or choose another name"
            ) from None

    @property
    def widget(self) -> Any:
        """The lab's ipywidgets view."""
        self._view = self._view or LiveView(self._film)
        return self._view.widget

    def __repr__(self) -> str:
        return f"<lab {self._film.name}({', '.join(self._film.controls)})>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if self._page:
            return {"text/html": self._page, "text/plain": repr(self)}
        # Written out, because the widgets of ipywidgets 7 have no such method.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        return {"application/vnd.jupyter.widget-view+json": view, "text/plain": repr(self)}


def lab(fig: Figure, /, **controls: Control) -> Callable[[Callable[..., Any]], Lab]:
    """Turn a function that draws on `fig` into a lab, with a control for each parameter.

    Each frame is what matplotlib draws when the function runs on `fig` as it is now. A
    function that only adds to the figure, within its limits, is much the quickest. The
    dict that it returns holds the readouts. The first paragraph of its docstring is the
    lab's title and the rest is its caption. The lab keeps the present values of the
    variables that the function uses.

    A lab may have at most 5,000 combinations of stops.
    """
    if not isinstance(fig, Figure):
        raise ValueError(
            f"a lab needs a figure first, as in @lab(fig, n=Slider(1, 9)), not {fig!r}"
        )
    return lambda function: Lab(Film(fig, function, controls))
