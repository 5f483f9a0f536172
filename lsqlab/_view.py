"""Which reader a kernel is working for: the built book or a live notebook."""

import os

VARIABLE = "LSQLAB_VIEW"
# MathJax must leave an output alone: a dollar sign in it is a dollar sign.
NO_MATH = "tex2jax_ignore mathjax_ignore"


def in_book() -> bool:
    """Whether this kernel was started by a build of the book."""
    return os.environ.get(VARIABLE) == "page"
