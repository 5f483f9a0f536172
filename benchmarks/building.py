"""How long the book takes to build, and how large it is."""

import gzip
import shutil
import tempfile
import time
from pathlib import Path

import nbformat

from tests.support.site import ROOT, build

# A chapter that is quick to run, and the three slowest.
EDITED = (
    "02-normal-equations",
    "10-gauss-newton",
    "11-levenberg-marquardt",
    "12-positioning",
)
# The labs above an edit are kept, and those below it are drawn again.
EDITS = (("last cell", -1, 15), ("first cell", 0, 40))


def timed_build(course):
    began = time.perf_counter()
    build(course)
    return time.perf_counter() - began


def rebuild(course, name, place):
    path = course / "book" / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code[place].source += "\nedited = True"
    nbformat.write(notebook, path)
    return timed_build(course)


def largest(paths):
    return max(len(gzip.compress(path.read_bytes())) for path in paths) / 1e3


def tables():
    with tempfile.TemporaryDirectory() as scratch:
        course = Path(scratch)
        shutil.copytree(ROOT / "book", course / "book")
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, course)
        cold = timed_build(course)
        again = [
            (f"Rebuild of {name}, {words} edited", rebuild(course, name, place), limit, "s")
            for name in EDITED
            for words, place, limit in EDITS
        ]
        site = course / "_build" / "html"
        total = sum(path.stat().st_size for path in site.rglob("*")) / 1e6
        measured = [
            ("Cold build", cold, 240, "s"),
            *again,
            ("Largest page, gzipped", largest(site.glob("book/*.html")), 200, "kB"),
            ("Largest lab's frames, gzipped", largest(site.glob("*/labs/*.js")), 500, "kB"),
            ("The whole site", total, 60, "MB"),
        ]
    rows = [
        [name, f"{value:.0f} {unit}", f"{limit} {unit}", f"{value / limit:.2f}"]
        for name, value, limit, unit in measured
    ]
    return [("Building the book", ["", "Measured", "Target", "Share of target"], rows)]
