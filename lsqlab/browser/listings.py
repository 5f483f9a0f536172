"""Make a program that runs on its own from a printed algorithm and its small example."""

from __future__ import annotations

import ast
import inspect
import textwrap
import tomllib
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import lsqlab
from lsqlab import problems, textbook

from .cells import wanted_by

EXAMPLES: dict[str, str] = tomllib.loads(
    Path(__file__).with_name("examples.toml").read_text(encoding="utf-8")
)
NO_EXAMPLE = "# Call it here, and print what it returns.\n"


def _imports(names: set[str], spaces: list[dict[str, Any]]) -> str:
    """Lines that import each name from the first of the modules' spaces that has it."""
    whole, parts = [], dict[str, list[str]]()
    for name in sorted(names):
        space = next((space for space in spaces if name in space), None)
        if space is None:
            continue
        value, home = space[name], space["__name__"]
        if isinstance(value, ModuleType) and "." not in value.__name__:
            whole.append(
                f"import {value.__name__} as {name}".removesuffix(f" as {value.__name__}")
            )
            continue
        for public in (
            "collections.abc",
            "dataclasses",
            "typing",
            "numpy.linalg",
            "lsqlab.textbook",
        ):
            if getattr(import_module(public), name, None) is value:
                home = public
                break
        parts.setdefault(home, []).append(name)
    lines = [f"from {home} import {', '.join(parts[home])}" for home in sorted(parts)]
    return "\n".join(whole + lines)


def program(printed: list[str]) -> str:
    """For functions or classes of `lsqlab.textbook`, each given as `module:name`."""
    places = [name.split(":") for name in printed]
    modules = [import_module(module) for module, _ in places]
    names = [name for _, name in places]
    listing = "\n\n".join(
        textwrap.dedent(inspect.getsource(getattr(module, name)))
        for module, name in zip(modules, names, strict=True)
    )
    examples = [EXAMPLES[name] for name in names if name in EXAMPLES] or [NO_EXAMPLE]
    body = f"{listing}\n\n" + "\n".join(examples)
    annotations = (
        annotation
        for node in ast.walk(ast.parse(listing))
        for annotation in (
            getattr(node, "annotation", None),
            getattr(node, "returns", None),
        )
        if annotation
    )
    used = wanted_by(body) | {
        n.id for a in annotations for n in ast.walk(a) if isinstance(n, ast.Name)
    }
    for_examples = {**vars(lsqlab), "np": np, "problems": problems}
    spaces = [*map(vars, modules), vars(textbook), for_examples]
    header = _imports(used - {*names, "__name__"}, spaces)
    if any("annotations" in vars(module) for module in modules):
        header = f"from __future__ import annotations\n\n{header}"
    return f"{header}\n\n\n{body}".lstrip()
