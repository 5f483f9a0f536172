"""Imports point one way, as docs/architecture.md draws them."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHARED = {"_inputs", "_lapack", "_report", "_warnings", "bounds", "losses", "uncertainty"}
NUMERICAL = {"lsqlab", "numpy", "textbook", *SHARED}
ALLOWED = {
    "textbook": {"numpy"},
    "linear": NUMERICAL,
    "fitting": {"linear", *NUMERICAL},
    "nonlinear": NUMERICAL,
    "problems": NUMERICAL,
    "tables": NUMERICAL,
    "labs": {"_view", "numpy", "matplotlib", "cycler", "ipywidgets", "pygments"},
    "exercises": {"_view", "labs", "numpy", "matplotlib", "textbook"},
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
    paths = [*ROOT.glob(f"lsqlab/{part}/**/*.py"), *ROOT.glob(f"lsqlab/{part}.py")]
    names = {n.removeprefix("lsqlab.").split(".")[0] for p in paths for n in imported(p)}
    assert "numpy" in names
    assert names - sys.stdlib_module_names - {part} <= ALLOWED[part]


def test_one_module_imports_scipy():
    paths = ROOT.glob("lsqlab/**/*.py")
    users = [p.name for p in paths if any(n.split(".")[0] == "scipy" for n in imported(p))]
    assert users == ["_lapack.py"]
