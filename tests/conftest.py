"""Fixtures that need something from outside the repository: a browser, NIST's files."""

import os

import pytest

from tests.support.browser import NO_BROWSER, find_browser, launch
from tests.support.nist import NO_FILES, find_folder


def unavailable(reason):
    """Skip on a contributor's machine, but never let CI pass without the test."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def browser():
    if find_browser() is None:
        unavailable(NO_BROWSER)
    with launch() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def nist_dir():
    return find_folder() or unavailable(NO_FILES)
