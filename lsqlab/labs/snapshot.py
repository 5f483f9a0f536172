"""Copy a function together with the notebook variables that it uses.

A lab runs long after its cell, when later cells may have rebound `x` or edited it in
place. The copy has its own globals, so it never notices. The notebook's real globals are
not swapped for the call, because Jupyter may run a widget's callback on another thread
while a cell is running.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Normalize
from matplotlib.transforms import TransformNode

from .memory import refill

Cached = type(lru_cache(len))
SHARED = ModuleType | Artist | TransformNode | Colorbar | Normalize | ScalarMappable


class Snapshot:
    """A copy of a function that keeps today's values of everything that it can reach."""

    def __init__(self, function: Callable[..., Any]) -> None:
        copier = _Copier(getattr(function, "__globals__", {}))
        self._function = copier.copy(function)
        variables = [copy for old, copy in copier.copies.values() if copy is not old]
        self.mentions_pyplot = any("pyplot" in name for name in copier.mentions)
        self.mentions_random = any("random" in name for name in copier.mentions)
        distinct = {id(value): value for value in [copier.globals, *variables]}
        self._undo = [undo for value in distinct.values() if (undo := _undoer(value))]

    def call(self, values: Mapping[str, Any]) -> Any:
        """Call it with its variables as they were, whatever earlier calls did to them."""
        for undo in self._undo:
            undo()
        return self._function(**values)


def _undoer(value: Any) -> Callable[[], object] | None:
    """What puts a variable back. It does not look inside the items of a container."""
    if type(value) in (list, dict, set):
        return partial(refill, value, value.copy())
    if type(value) is np.ndarray and value.flags.writeable:
        return partial(np.copyto, value, value.copy())
    if isinstance(value, np.random.Generator):
        return partial(setattr, value.bit_generator, "state", value.bit_generator.state)
    if isinstance(value, np.random.RandomState):
        return partial(value.set_state, value.get_state())
    return None


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class _Copier:
    """A deep copy that shares figures and modules, and rebinds the notebook's code."""

    def __init__(self, notebook: dict[str, Any]) -> None:
        self.notebook = notebook
        self.globals = dict(notebook)
        self.copied_names: set[str] = set()
        self.mentions: set[str] = set()  # the names and modules that the code uses
        self.copies: dict[int, tuple[Any, Any]] = {}  # holding the original keeps its id

    def copy(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self.mentions.add(value.__name__)
        if id(value) in self.copies:
            return self.copies[id(value)][1]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, Cached):
            return self._note(value, self._cached(value))
        if isinstance(value, SHARED):
            return value
        return self._note(value, self._data(value))

    def _note(self, value: Any, copy: Any) -> Any:
        self.copies[id(value)] = (value, copy)
        return copy

    def _data(self, value: Any) -> Any:
        # Pickling is the one deep copy that offers a hook for every object it meets.
        special: list[Any] = []

        def set_aside(item: Any) -> int | None:
            if isinstance(item, FunctionType | type | Cached | SHARED):
                special.append(item)
                return len(special) - 1
            return None

        class Writer(pickle.Pickler):
            persistent_id = staticmethod(set_aside)

        class Reader(pickle.Unpickler):
            persistent_load = staticmethod(lambda index: self.copy(special[index]))

        stream = io.BytesIO()
        try:
            Writer(stream).dump(value)
            return Reader(io.BytesIO(stream.getvalue())).load()
        except Exception:  # An open file, a lock or a widget has no copy: share it.
            return value

    def _function(self, function: FunctionType) -> FunctionType:
        ours = function.__globals__ is self.notebook
        self.mentions |= (
            {*_names(function.__code__)} if ours else {str(function.__module__)}
        )
        if not ours and not function.__closure__:
            return function
        cells = tuple(CellType() for _ in function.__closure__ or ())
        namespace = self.globals if ours else function.__globals__
        copy = FunctionType(function.__code__, namespace, function.__name__, None, cells)
        self._note(function, copy)
        vars(copy).update(vars(function))
        copy.__defaults__ = self.copy(function.__defaults__)
        copy.__kwdefaults__ = self.copy(function.__kwdefaults__)
        variables = zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        )
        for (name, old), new in zip(variables, cells, strict=True):
            with suppress(ValueError):  # the variable is not yet assigned
                held = old.cell_contents
                new.cell_contents = held if name == "__class__" else self.copy(held)
        for name in _names(function.__code__) if ours else ():
            if name in self.notebook and name not in self.copied_names:
                self.copied_names.add(name)
                self.globals[name] = self.copy(self.notebook[name])
        return copy

    def _cached(self, cached: Any) -> Any:
        """The copy starts with an empty cache, which later cells cannot fill."""
        function = self.copy(cached.__wrapped__)
        same = function is cached.__wrapped__
        return cached if same else lru_cache(**cached.cache_parameters())(function)

    def _class(self, cls: type) -> type:
        methods = {
            name: method
            for base in reversed(cls.__mro__)
            for name, method in vars(base).items()
            if isinstance(method, FunctionType) and method.__globals__ is self.notebook
        }
        methods = {name: m for name, m in methods.items() if getattr(cls, name) is m}
        if not methods:
            return cls
        try:
            copy = type(cls.__name__, (cls,), {})
        except TypeError:  # an enumeration cannot be extended
            return cls
        self._note(cls, copy)
        for name, method in methods.items():
            setattr(copy, name, self.copy(method))
        return copy
