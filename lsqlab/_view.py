"""Which reader a kernel is working for: the built book or a live notebook."""

import os

VARIABLE = "LSQLAB_VIEW"


def in_book() -> bool:
    """Whether this kernel was started by a build of the book."""
    return os.environ.get(VARIABLE) == "page"
