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


def timed_build(course):
    began = time.perf_counter()
    build(course)
    return time.perf_counter() - began


def rebuild(course, name):
    path = course / "book" / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("edited = True"))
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
            (f"Rebuild after editing the code of {name}", rebuild(course, name), 40, "s")
            for name in EDITED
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
