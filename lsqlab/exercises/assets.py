"""The script and style that an output needs when no page supplies them."""

from importlib.resources import files

from lsqlab._view import in_book


def inline(tag: str, name: str) -> str:
    """The named file inside `tag` in Jupyter; nothing in the book, whose pages link it."""
    if in_book():
        return ""
    text = files("lsqlab.exercises").joinpath(name).read_text(encoding="utf-8")
    return f"<{tag}>{text}</{tag}>"
