"""The option --without-scipy, and fixtures that need a browser or NIST's files."""

import os

import pytest

from lsqlab import _lapack
from tests.support.browser import NO_BROWSER, find_browser, launch
from tests.support.nist import NO_FILES, find_folder


def pytest_addoption(parser):
    parser.addoption(
        "--without-scipy",
        action="store_true",
        help="make lsqlab do without SciPy, which the tests keep as their reference",
    )


def pytest_configure(config):
    if config.getoption("--without-scipy"):
        _lapack.HAS_SCIPY = False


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
