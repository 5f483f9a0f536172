"""The built book, as the tests of its pages have it."""

from tests.book.conftest import address, site

__all__ = ["address", "site"]
