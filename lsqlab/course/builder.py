"""Build the site out of sight, and put it in place only when it is whole.

Each edition, with solutions or without, has its own caches under _build/.lsqlab. Only the
chapters that changed are run and read again, but every page is written afresh into an
empty folder, so nothing that was removed can linger.
"""

from __future__ import annotations

import gc
import glob
import io
import os
import re
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO, cast

import yaml
from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.console import nocolor
from sphinx.util.docutils import docutils_namespace, patch_docutils
from sphinx_external_toc.parsing import parse_toc_yaml

from . import CourseError, edition
from .launch import site
from .ledger import Ledger
from .renaming import rename_patiently


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Wait for any other build. SQLite's lock is portable, and dies with its process."""
    with closing(sqlite3.connect(lock, timeout=1, isolation_level=None)) as database:
        told = False
        while True:
            try:
                database.execute("BEGIN EXCLUSIVE")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                if not told:
                    print("Waiting for another build of this course to end")
                told = True
        yield


class _Messages(io.TextIOBase):
    """Sphinx's messages, with chapters and cells named as their author sees them."""

    def __init__(self, stream: TextIO, source: Path, numbers: dict[str, list[int]]) -> None:
        self.stream, self.source, self.numbers = stream, source, numbers

    def _cell(self, found: re.Match[str]) -> str:
        # MyST-NB counts 10,000 lines to a cell.
        name, cell = found[1], int(found[2] or found[3])
        kept = self.numbers.get(name.replace(os.sep, "/"), [])
        return f"{name}, cell {kept[cell - 1] if 0 < cell <= len(kept) else cell}:"

    def reword(self, text: str) -> str:
        text = text.replace(f"{self.source}{os.sep}", "").replace("[etoc]", "_toc.yml:")
        place = r"([^\n]+?\.ipynb)(?:, cell (\d+)|:(\d+)\d{4}):"
        return re.sub(place, self._cell, text, count=1)

    def write(self, text: str) -> int:
        if "ParserConfig(" in text:  # two screens of settings
            return 0
        return self.stream.write(self.reword(text))


def _settings(source: Path) -> dict[str, Any]:
    """Sphinx's settings, as `jupyter-book build` would make them."""
    for name in ("_config.yml", "_toc.yml"):
        try:
            content = yaml.safe_load((source / name).read_bytes())
        except yaml.YAMLError as error:
            reason = " ".join(str(error).replace('in "<byte string>", ', "at ").split())
            raise CourseError(f"{name} is not valid YAML: {reason}") from None
        if not isinstance(content, dict):
            raise CourseError(f"{name} holds no settings of the form `name: value`")
    settings: dict[str, Any] = get_final_config(
        user_yaml=source / "_config.yml",
        cli_config={
            "external_toc_path": (source / "_toc.yml").as_posix(),
            "latex_individualpages": False,
        },
        sourcedir=source,
    )[0]
    if settings.get("external_toc_exclude_missing"):
        # The extension that should leave other files out reads their paths as patterns,
        # and so misses any with square brackets. It does report a faulty _toc.yml.
        with suppress(Exception):
            contents = parse_toc_yaml(source / "_toc.yml")
            pages = sorted([*map(glob.escape, contents), *contents.globs()])
            settings.setdefault("include_patterns", pages + [f"{p}.*" for p in pages])
    return settings


def _write_pages(course: Path, pages: Path, strict: bool, solutions: bool) -> None:
    source = course if solutions else pages.parent / "source"
    numbers = {} if solutions else edition.copy_without_solutions(course, source)
    settings = _settings(source)
    if not solutions:
        edition.unlink_repository(settings)
    nocolor()
    warnings = _Messages(sys.stderr, source, numbers)
    try:
        with patch_docutils(None), docutils_namespace():
            app = Sphinx(
                srcdir=source,
                confdir=None,
                outdir=pages,
                doctreedir=pages.parent / ".doctrees",
                buildername="html",
                confoverrides=settings,
                status=cast(TextIO, _Messages(sys.stdout, source, numbers)),
                warning=cast(TextIO, warnings),
                warningiserror=strict,
                keep_going=strict,
                # A tag makes a later `jupyter-book build` write every page again.
                tags=["lsqlab"],
            )
            app.builder.epilog = ""  # it would name the hidden folder
            Ledger(app)
            if not solutions:
                app.connect("doctree-read", edition.refuse_leftovers)
            app.build()
    except SphinxError as error:
        raise CourseError(warnings.reword(str(error))) from None
    if app.statuscode:
        raise CourseError("--strict makes the warnings above errors")
    (pages / ".nojekyll").touch()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _build(course: Path, strict: bool, solutions: bool) -> None:
    hidden, public = course / "_build" / ".lsqlab", site(course)
    work = hidden / ("full" if solutions else "no-solutions")
    pages, previous = work / "html", hidden / "previous"
    work.mkdir(parents=True, exist_ok=True)
    with _alone(hidden / "lock"):
        if previous.exists() and not public.exists():  # killed between the two renames
            rename_patiently(previous, public)
        _remove(previous)
        _remove(pages)
        _write_pages(course, pages, strict, solutions)
        if public.exists():
            rename_patiently(public, previous)
        try:
            rename_patiently(pages, public)
        finally:
            if previous.exists() and not public.exists():
                rename_patiently(previous, public)
        with suppress(OSError):  # the new site is in place, and the next build tries again
            _remove(previous)


def main(folder: str, *flags: str) -> int:
    course, solutions = Path(folder), "no-solutions" not in flags
    gc.set_threshold(100_000)  # else a fifth of a rebuild goes on searching live doctrees
    try:
        _build(course, "strict" in flags, solutions)
    except Exception as error:
        ours = isinstance(error, CourseError | OSError)
        reason = str(error) if ours else f"{type(error).__name__}: {error}"
        if (site(course) / "index.html").exists():
            print(f"\nThe last good site is still in {site(course)}", file=sys.stderr)
        print(f"lsqlab: the build failed: {reason}", file=sys.stderr)
        return 1
    print(f"The book{'' if solutions else ', without solutions,'} is in {site(course)}")
    return 0
