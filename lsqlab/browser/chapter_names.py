"""Find the few statements of a chapter that give an exercise the names that it uses.

A name means what it would in Jupyter after all the cells above had run. Running them all
is no option, since the labs need matplotlib and take minutes.
"""

from __future__ import annotations

import ast
import copy
import dis
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from types import CodeType

GENERATORS = {"default_rng", "Generator", "RandomState", "Random"}
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
CONDITIONAL = (ast.If, ast.Try, ast.While, ast.Match)


@dataclass
class Names:
    """What a piece of code does with global names."""

    binds: set[str] = field(default_factory=set)
    reads: set[str] = field(default_factory=set)  # as it runs, before it binds them
    defers: set[str] = field(default_factory=set)  # in its functions, once they are called
    imports: set[str] = field(default_factory=set)


@dataclass
class Statement:
    node: ast.stmt
    code: CodeType
    names: Names
    changes: set[str]  # the names whose values it may alter in place


def names_in(code: CodeType) -> Names:
    """Read from the bytecode, where Python has already settled every scope."""
    names = Names()
    for step in dis.get_instructions(code):
        if step.opname in ("STORE_NAME", "STORE_GLOBAL"):
            names.binds.add(step.argval)
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in names.binds:
            names.reads.add(step.argval)
        elif step.opname == "IMPORT_NAME":
            names.imports.add(step.argval.partition(".")[0])
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            inner = names_in(constant)
            names.defers |= inner.reads | inner.defers
            names.imports |= inner.imports
    return names


def _roots(expressions: Iterable[ast.expr]) -> set[str]:
    """The name that each begins with, such as A in `A.T[0]`."""
    found = set()
    for node in expressions:
        while isinstance(node, ast.Attribute | ast.Subscript):
            node = node.value
        if isinstance(node, ast.Name):
            found.add(node.id)
    return found


def _altered(node: ast.AST, procedures: dict[str, set[str]]) -> set[str]:
    """What `A[0] = 1`, `A.sort()`, `np.fill_diagonal(A, 0)` or `my_fill(A)` may alter."""
    found: set[str] = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Attribute | ast.Subscript):
            found |= set() if isinstance(part.ctx, ast.Load) else _roots([part])
        elif isinstance(part, ast.Expr) and isinstance(call := part.value, ast.Call):
            owner = _roots([call.func])
            if isinstance(call.func, ast.Attribute) and not owner & {"np", "numpy"}:
                found |= owner
            if owner & {"np", "numpy", *procedures}:
                found |= _roots(call.args[:1] if owner & {"np", "numpy"} else call.args)
        elif isinstance(part, ast.Call):
            found |= {n for name in _roots([part.func]) for n in procedures.get(name, ())}
    return found


def _one_import_each(nodes: Iterable[ast.stmt]) -> Iterator[ast.stmt]:
    """So that a name which cannot be imported does not take its neighbours with it."""
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                single = copy.copy(node)
                single.names = [alias]
                yield single
        else:
            yield node


def statements_of(cells: Iterable[tuple[str, str]]) -> list[Statement]:
    """The top-level statements of some cells, each given as a file name and its code."""
    statements = []
    # For each name, the random generators that move on when it is used.
    draws: dict[str, set[str]] = {}
    # For each of the chapter's functions that alters something, the globals among that.
    procedures: dict[str, set[str]] = {}
    # For each name, those that may share its memory, as after `B = A` or `row = A[0]`.
    aliases: dict[str, set[str]] = {}
    for file, text in cells:
        for node in _one_import_each(ast.parse(text, file).body):
            code = compile(ast.Module([node], []), file, "exec", dont_inherit=True)
            names, changes = names_in(code), _altered(node, procedures)
            drawn = {g for n in names.reads | names.defers for g in draws.get(n, ())}
            words = {getattr(n, "attr", getattr(n, "id", "")) for n in ast.walk(node)}
            if "random" in words and not words & GENERATORS:  # the shared generator
                drawn |= (names.reads | names.defers) & {"np", "numpy", "random"}
            for name in names.binds:
                draws.pop(name, None)
                procedures.pop(name, None)
                if not isinstance(node, ast.AugAssign):
                    aliases.pop(name, set()).discard(name)
            if isinstance(node, ast.Assign):
                for source in _roots([node.value]) - {"np", "numpy"}:
                    group = aliases.setdefault(source, {source})
                    group |= names.binds
                    aliases |= dict.fromkeys(names.binds, group)
            elif isinstance(node, ast.AugAssign):
                changes |= names.binds
            if isinstance(node, DEFINITIONS):
                draws[node.name] = drawn
                if changes:
                    procedures[node.name] = changes & names.defers
                changes = set()
            elif words & GENERATORS and not isinstance(node, ast.ImportFrom):
                draws |= {name: {name} for name in names.binds}
            elif isinstance(getattr(node, "value", None), ast.Lambda):
                draws |= dict.fromkeys(names.binds, drawn)
            else:
                changes |= drawn
                if drawn and isinstance(node, ast.Expr):  # such as rng.shuffle(x)
                    changes |= _roots(getattr(node.value, "args", []))
            changes |= {other for name in changes for other in aliases.get(name, ())}
            statements.append(Statement(node, code, names, changes))
    return statements


def needed_for(wanted: Iterable[str], statements: Sequence[Statement]) -> list[Statement]:
    """Those of the statements, in their order, that lead to the wanted names."""
    seen: set[tuple[int, int]] = set()
    end = len(statements)
    # A name, the place at which it is read, and that at which its functions are called.
    due = [(name, end, end) for name in wanted]
    while due:
        name, place, called = due.pop()
        for i in reversed(range(place)):
            statement = statements[i]
            names, node = statement.names, statement.node
            starred = isinstance(node, ast.ImportFrom) and node.names[0].name == "*"
            if (name in names.binds | statement.changes or starred) and (
                i,
                called,
            ) not in seen:
                seen.add((i, called))
                due += [(n, called, called) for n in names.defers]
                due += [(n, i, called) for n in names.reads]
                if not isinstance(node, ast.FunctionDef):
                    due += [(n, i, i) for n in names.reads | names.defers]
            if name in names.binds and not isinstance(node, CONDITIONAL):
                break
    return [statements[i] for i in sorted({i for i, _ in seen})]
