"""Run the code of one editor, with its chapter's names, and say how it went."""

from __future__ import annotations

import ast
import base64
import builtins
import io
import linecache
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from lsqlab.exercises.check_result import HEADINGS, CheckResult

from .chapter_names import names_in, needed_for, statements_of

FILE = "your code"
SHOWN = 20_000  # characters of output; a page with many more grows slow
ENDLESS = 1_000_000  # a function that prints at each of a checker's calls stays below this
VERDICTS = {"failed": "failed", "not yet": "unfinished", "passed": "passed"}  # worst first


class _EndlessOutput(BaseException):
    """Not an Exception, so that neither a checker nor the student's code catches it."""


class _Printer(io.TextIOBase):
    def __init__(self, emit: Callable[[str], object]) -> None:
        self.emit, self.count = emit, 0

    def write(self, text: str) -> int:
        room, self.count = SHOWN - self.count, self.count + len(text)
        if room >= 0 and text:
            cut = f"\n[Output is cut off after {SHOWN:,} characters.]" * (len(text) > room)
            self.emit(text[:room] + cut)
        if self.count > ENDLESS:
            raise _EndlessOutput
        return len(text)


def stand_in_for_labs() -> None:
    """Solutions end in `show` or `table`. Here those print, and the rest is missing."""

    def show(named: Any = None, /, *, digits: int = 4, **more: Any) -> None:
        import numpy as np

        for name, value in {**(named or {}), **more}.items():
            text = np.array2string(np.asarray(value), precision=digits, prefix=f"{name} = ")
            print(f"{name} = {text}")

    def table(header: Any, rows: Any) -> None:
        body = ([f"{v:.4g}" if isinstance(v, float) else str(v) for v in r] for r in rows)
        lines = [list(header), *body]
        widths = [max(map(len, column)) for column in zip(*lines, strict=False)]
        for line in lines:
            print("  ".join(c.rjust(w) for c, w in zip(line, widths, strict=False)))

    def missing(name: str) -> None:
        if name.startswith("__"):
            raise AttributeError(name)
        raise ImportError(f"lsqlab.labs.{name} needs matplotlib, which a page lacks")

    sys.modules["lsqlab.labs"] = labs = ModuleType("lsqlab.labs")
    vars(labs).update(show=show, table=table, __getattr__=missing)


def _remember(file: str, text: str) -> tuple[str, str]:
    """Let tracebacks and checkers quote the lines of code that is in no file."""
    linecache.cache[file] = len(text), None, [f"{s}\n" for s in text.split("\n")], file
    return file, text


def _compiles(text: str) -> bool:
    try:
        compile(text, FILE, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return False
    return True


def supply(
    wanted: set[str], chapter: list[dict[str, str]], space: dict[str, Any]
) -> dict[str, str]:
    """Put the chapter's names into `space`. Gives the reason for each that is missing.

    A cell of the chapter has its `code`, and an editor also what the student has `typed`.
    """
    cells, faulty = [], set()
    for number, cell in enumerate(chapter, 1):
        file, typed = f"the chapter's code cell {number}", cell.get("typed", cell["code"])
        cells.append(_remember(file, cell["code"]))  # a stub may hold data or helpers
        if typed != cell["code"] and _compiles(typed):
            cells.append(_remember(f"the editor of cell {number}", typed))
        elif typed != cell["code"]:
            faulty.add(file)
    lost: dict[str, str] = {}
    for statement in needed_for(wanted, statements_of(cells)):
        names = statement.names
        try:
            if (
                statement.code.co_filename in faulty
                and "NotImplementedError" in names.defers
            ):
                raise SyntaxError("it comes from an editor above, whose code has a mistake")
            for module in (
                names.imports if isinstance(statement.node, ast.FunctionDef) else ()
            ):
                if find_spec(module) is None:
                    raise ModuleNotFoundError(f"No module named {module!r}")
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                exec(statement.code, space)
        except (Exception, SystemExit) as error:
            cause = lost.get(error.name or "") if isinstance(error, NameError) else None
            for name in names.binds | statement.changes - {"np", "numpy"}:
                space.pop(name, None)
                lost[name] = cause or f"{type(error).__name__}: {error}"
        else:
            for name in names.binds:
                lost.pop(name, None)
    # A function is no use without the names that it calls upon.
    due, reached = list(wanted), set(wanted)
    while due:
        if code := getattr(space.get(due.pop()), "__code__", None):
            inner = names_in(code)
            due += (inner.reads | inner.defers) - reached
            reached.update(due)
    return {name: lost[name] for name in sorted(reached & lost.keys())}


def wanted_by(text: str) -> set[str]:
    names = names_in(compile(text, FILE, "exec", dont_inherit=True))
    return names.reads | (names.defers - names.binds)


def write_files(files: dict[str, str]) -> None:
    """The data files that the chapter's code names, which travel as base64."""
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(base64.b64decode(content))


def checker_of(node: ast.stmt) -> str:
    """The name of the checker, if this statement is a call to one."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        name = ast.unparse(node.value.func).rpartition(".")[2]
        return name if name.startswith("check_") else ""
    return ""


def _traceback(error: BaseException) -> str:
    """The error, with the student's lines and none from inside a library."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename == FILE or f.filename.startswith("the editor")]
    places = [
        f"Line {f.lineno} of {'your code' if f.filename == FILE else 'an editor above'}"
        f"{'' if f.name == '<module>' else f', in {f.name}'}: {f.line}"
        for f in own[-5:]
    ]
    said = traceback.TracebackException.from_exception(error).format_exception_only()
    text = "".join(said).replace(f'  File "{FILE}", line', "Line").rstrip()
    if isinstance(error, ModuleNotFoundError):
        text = (
            f"ModuleNotFoundError: {error.name} is not here. A page has NumPy and lsqlab."
        )
    return "\n".join([*dict.fromkeys(places), text[:2000]])


def _described(result: CheckResult) -> dict[str, Any]:
    growth = result._growth
    return {
        "status": result.status,
        "heading": HEADINGS[result.status],
        "message": result.message[:2000],
        "source": result.source,
        "trials": result.trials,
        "growth": growth and asdict(growth) | {"description": growth.description},
    }


def _execute(request: dict[str, Any], results: list[tuple[str, CheckResult]]) -> set[str]:
    """Run as a notebook would, keeping each checker's result under the checker's name.

    Gives the names of the checkers that were called, since an author's own may only print.
    """
    file, text = _remember(FILE, request["code"].replace("\r\n", "\n"))
    space: dict[str, Any] = {"__name__": "__main__"}
    checks = ast.parse(request.get("checks", "")).body
    wanted = wanted_by(text)
    bound = names_in(compile(text, file, "exec", dont_inherit=True)).binds
    for_checks = wanted_by(request.get("checks", ""))
    write_files(request.get("files", {}))
    lost = supply(wanted | (for_checks - bound), request.get("chapter", []), space)
    for name in sorted(lost.keys() - (for_checks - wanted)):
        print(f"[{name} cannot be used here. {lost[name]}]")

    called = set[str]()

    def evaluate(node: ast.stmt, last: bool) -> None:
        if not isinstance(node, ast.Expr):
            exec(compile(ast.Module([node], []), file, "exec", dont_inherit=True), space)
            return
        value = eval(compile(ast.Expression(node.value), file, "eval"), space)
        called.add(checker_of(node))
        if isinstance(value, CheckResult):
            results.append((checker_of(node), value))
        elif last and value is not None:
            print(repr(value))

    body = ast.parse(text, file).body
    for node in body:
        evaluate(node, node is body[-1])
    # The checker's line may have gone when the student pasted a function over the stub.
    if (
        not results
        and called.isdisjoint(map(checker_of, checks))
        and for_checks & bound
        and for_checks <= space.keys() | vars(builtins).keys()
    ):
        for node in checks:
            evaluate(node, True)
    return called


def run_cell(request: dict[str, Any], emit: Callable[[str], object]) -> dict[str, Any]:
    """Run `code` in a fresh namespace. `checks` holds the stub's calls to checkers."""
    printer, results = _Printer(emit), list[tuple[str, CheckResult]]()
    answer = {"verdict": "", "heading": "", "detail": ""}
    try:
        with redirect_stdout(printer), redirect_stderr(printer), warnings.catch_warnings():
            called = _execute(request, results)
    except _EndlessOutput:
        detail = "It printed without end. Does every loop finish?"
        answer.update(verdict="stopped", heading="Stopped.", detail=detail)
    except NotImplementedError as error:
        answer.update(verdict="unfinished", heading="Not yet.", detail=_traceback(error))
    except BaseException as error:
        answer.update(verdict="failed", heading="✗ Error.", detail=_traceback(error))
    if not answer["verdict"]:
        # Another checker, tried out of interest, does not overrule the exercise's own.
        own = set(map(checker_of, ast.parse(request.get("checks", "")).body))
        deciding = [r for name, r in results if name in own] or [r for _, r in results]
        statuses = {result.status for result in deciding}
        if statuses:
            answer["verdict"] = next(v for s, v in VERDICTS.items() if s in statuses)
        elif own and own.isdisjoint(called):
            detail = f"No checker was called. The exercise ends with\n{request['checks']}"
            answer.update(verdict="unfinished", heading="Not checked.", detail=detail)
        else:
            answer.update(verdict="ran", heading="Done.")
    return {**answer, "checks": [_described(result) for _, result in results]}
