"""How soon a chapter is usable and what it loads, beside the first release of the book."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from tests.support.browser import launch
from tests.support.loading import open_cold
from tests.support.site import ROOT, build

RELEASED = "98888c2"
CHAPTERS = ("02-normal-equations", "05-svd", "10-gauss-newton")
ROUNDS = 5


def build_released(folder):
    """The released chapters, built by the released package."""
    archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    subprocess.run(
        [sys.executable, "-m", "lsqlab", "build", "."],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        check=True,
        capture_output=True,
    )
    return folder / "_build" / "html"


def compare(browser, name, sites):
    """The two take turns, so that a change in the machine's speed hits both."""
    trials = [
        [open_cold(browser, site / "book" / f"{name}.html") for site in sites]
        for _ in range(ROUNDS)
    ]
    (now, then), worst = np.median(trials, axis=0), np.max(trials, axis=0)
    return [
        name,
        f"{now[0]:.0f} ({then[0]:.0f})",
        f"{now[0] / then[0]:.2f}",
        f"{worst[0, 1]:.3f} ({worst[1, 1]:.3f})",
        *(f"{now[i]:.0f} ({then[i]:.0f})" for i in (2, 3)),
    ]


def tables():
    with tempfile.TemporaryDirectory() as scratch:
        sites = build(ROOT), build_released(Path(scratch))
        with launch() as browser:
            rows = [compare(browser, name, sites) for name in CHAPTERS]
    header = ["Chapter", "Usable after, ms", "Ratio", "Layout shift"]
    header += ["Script and style, kB gzipped", "Fonts, kB"]
    rows.append(["Target", "", "0.33", "0", "250", "500"])
    return [("Opening a chapter, with the first release in brackets", header, rows)]
