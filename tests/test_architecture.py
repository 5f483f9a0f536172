"""Imports point one way, as docs/architecture.md draws them."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NUMERICAL = {
    "lsqlab",
    "textbook",
    "_inputs",
    "_lapack",
    "_report",
    "linear",
    "numpy",
    "scipy",
}
ALLOWED = {
    "linear": NUMERICAL,
    "fitting": NUMERICAL,
    "nonlinear": NUMERICAL,
    "problems": NUMERICAL,
    "labs": {"_view", "numpy", "matplotlib", "cycler", "ipywidgets", "pygments"},
    "exercises": {"_view", "labs", "numpy", "scipy", "matplotlib"},
}


def imported(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)


@pytest.mark.parametrize("part", ALLOWED)
def test_a_part_imports_only_what_lies_below_it(part):
    paths = [*ROOT.glob(f"lsqlab/{part}/*.py"), *ROOT.glob(f"lsqlab/{part}.py")]
    names = {n.removeprefix("lsqlab.").split(".")[0] for p in paths for n in imported(p)}
    assert "numpy" in names
    assert names - sys.stdlib_module_names - {part} <= ALLOWED[part]
