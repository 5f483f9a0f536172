"""Find and start the Chromium that tests and benchmarks drive."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
NO_BROWSER = (
    "no Chromium or Chrome found: install one (on Debian, `apt-get install chromium`) "
    "or set LSQLAB_BROWSER to its path"
)


def find_browser():
    chosen = os.environ.get("LSQLAB_BROWSER")
    return next(filter(None, map(shutil.which, [chosen] if chosen else NAMES)), None)


@contextmanager
def launch():
    quiet = ["--disable-background-networking", "--disable-quic", "--disable-sync"]
    quiet.append("--disable-gpu")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_browser(), args=quiet)
        try:
            yield chromium
        finally:
            chromium.close()
