"""A rebuild draws again what an edit may have changed, and no more."""

import re

from tests.support.jupyterlab import write_notebook
from tests.support.site import build

DATA = """
from pathlib import Path
from lsqlab.labs import Slider, lab, panels
def note(words):
    with open("../calls.txt", "a") as file:
        print(words, file=file)
"""
LAB = """
@lab(panels(1)[0], n=Slider(1, 5))
def {name}(n):
    if n == 3:
        note("{name}")
        return dict(value=Path("../data/value.txt").read_text() + "{mark}")
{name}
"""


def test_labs_are_drawn_again_after_an_edit_above_them_or_to_their_data(tmp_path):
    for folder in ("book", "data"):
        (tmp_path / folder).mkdir()
    calls = tmp_path / "calls.txt"

    def rebuild(value, mark):
        calls.write_text("")
        (tmp_path / "data" / "value.txt").write_text(value)
        labs = LAB.format(name="first", mark=""), LAB.format(name="second", mark=mark)
        write_notebook(tmp_path / "book" / "index.ipynb", DATA, *labs, title="Labs")
        frames = "".join(p.read_text() for p in build(tmp_path).glob("_static/labs/*.js"))
        return calls.read_text().split(), sorted(re.findall(r'"(\w+ish\W?)"', frames))

    assert rebuild("reddish", "!") == (["first", "second"], ["reddish", "reddish!"])
    assert rebuild("reddish", "?") == (["second"], ["reddish", "reddish?"])
    assert rebuild("bluish", "?") == (["first", "second"], ["bluish", "bluish?"])
