"""The built book, and a page to read it in."""

import pytest

from tests.support.site import ROOT, build


@pytest.fixture(scope="session")
def site():
    """The site that `make book` wrote, built again if any source is newer."""
    front = ROOT / "_build" / "html" / "index.html"
    kinds = (".py", ".js", ".css", ".ipynb", ".md")
    sources = [
        p for d in ("book", "lsqlab") for p in (ROOT / d).rglob("*") if p.suffix in kinds
    ]
    newest = max(path.stat().st_mtime for path in [*sources, *ROOT.glob("_*.yml")])
    return (
        front.parent if front.exists() and front.stat().st_mtime > newest else build(ROOT)
    )


@pytest.fixture
def address(site):
    return lambda name: (site / "book" / f"{name}.html").as_uri()


@pytest.fixture(scope="module")
def context(browser):
    with browser.new_context() as context:
        context.set_default_timeout(90_000)
        yield context


@pytest.fixture
def page(context):
    with context.new_page() as page:
        yield page
