"""Remember the state of a figure, and put it back in the same objects.

A copy of the figure would not do, since a lab's function holds the axes and the lines
themselves.
"""

from __future__ import annotations

from ast import literal_eval
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, RendererBase

CONTAINERS = (list, dict, set)


@cache
def _is_part(kind: type) -> bool:
    """Whether objects of this kind may hold some of a figure's state."""
    modules = (base.__module__.partition(".")[0] for base in kind.__mro__)
    ours = any(module in ("matplotlib", "mpl_toolkits") for module in modules)
    return ours and not issubclass(kind, FigureCanvasBase | RendererBase | type)


def _copier(value: Any) -> Callable[[], Any] | None:
    """What makes a fresh copy of a value that can change in place."""
    if isinstance(value, np.ndarray) and (value.base is not None or value.flags.writeable):
        return value.copy().copy
    if isinstance(value, count):  # numbers the categories of an axis
        return partial(count, *literal_eval(f"{repr(value)[5:-1]},)"))
    return None


def _filler(container: Any) -> Any:
    return container.extend if isinstance(container, list) else container.update


def refill(container: Any, contents: Any) -> None:
    container.clear()
    _filler(container)(contents)


class Memory:
    """Whatever of matplotlib's can be reached from the roots, less what is skipped."""

    def __init__(
        self, roots: Iterable[Any], skip: Callable[[Any], bool] = lambda _: False
    ) -> None:
        self._containers: list[tuple[Any, Any, Any]] = []  # how to empty and fill each
        self._copies: list[tuple[dict[Any, Any], Any, Callable[[], Any]]] = []
        seen, pending = set(), list(roots)
        while pending:
            item = pending.pop()
            if id(item) in seen:
                continue
            seen.add(id(item))
            if isinstance(item, CONTAINERS):
                self._containers.append((item.clear, _filler(item), _contents(item)))
            if isinstance(item, dict):
                pending += dict.values(item)
                self._copies += [
                    (item, key, copier)
                    for key, value in dict.items(item)
                    if (copier := _copier(value))
                ]
            elif isinstance(item, list | tuple | set):
                pending += item
            kind: type = type(item)
            if _is_part(kind) and hasattr(item, "__dict__") and not skip(item):
                pending.append(vars(item))

    def restore(self) -> None:
        for empty, fill, contents in self._containers:
            empty()
            fill(contents)
        # Not written in place, because an array may be the author's own.
        for holder, key, copier in self._copies:
            holder[key] = copier()


def _contents(container: Any) -> Any:
    return dict(container) if isinstance(container, dict) else list(container)
