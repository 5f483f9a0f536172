"""From a key press to the new picture in a real JupyterLab, beside `interact`."""

import ast
import tempfile
from pathlib import Path

import nbformat
import numpy as np

from tests.support.browser import launch
from tests.support.jupyterlab import jupyterlab, run_all
from tests.support.site import NAMED_LABS, ROOT

PRESSES = 11
# The peer runs the drawing statements of the lab's own cell, and shows it by pyplot.
PEER = """
import ipywidgets as _widgets, matplotlib.pyplot as _plt
def _peer(names, code, film):
    knob = next(knob for knob in film.knobs if knob.dial.kind != "choice")
    def redraw(value):
        values = film.values(film.start) | {{knob.parameter: value}}
        exec(code, names | {{"lab": lambda *_, **__: lambda draw: draw(**values)}})
        _plt.show()
    slider = _widgets.SelectionSlider(options=knob.dial.stops, description="the peer")
    _widgets.interact(redraw, value=slider)
_peer(dict(globals()), compile({code!r}, "peer", "exec"), {lab}._film)
"""
# Notes the time of each key press and release of the mouse, and of each new picture.
WATCH = """() => {
    const log = (window.log = { acts: [], pictures: [] });
    for (const type of ["keydown", "mouseup"]) {
        window.addEventListener(type, () => log.acts.push(performance.now()), true);
    }
    const observer = new MutationObserver((changes) => {
        const added = changes.flatMap((change) => [...change.addedNodes]);
        const pictures = ".lab-svg, img";
        if (added.some((n) => n.matches?.(pictures) || n.querySelector?.(pictures))) {
            requestAnimationFrame(() => log.pictures.push(performance.now()));
        }
    });
    for (const output of document.querySelectorAll(".lab-live, .widget-interact")) {
        observer.observe(output, { childList: true, subtree: true });
    }
}"""


def names(node):
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}


def with_peer(chapter, lab):
    notebook = nbformat.read(ROOT / "book" / f"{chapter}.ipynb", as_version=4)
    place = next(i for i, c in enumerate(notebook.cells) if f"def {lab}(" in c.source)
    body = ast.parse(notebook.cells[place].source).body
    made = next(s for s in body if isinstance(s, ast.Assign) and "fig" in names(s))
    # The peer is spared whatever the cell works out beforehand for its frames.
    drawing = [
        s
        for s in body
        if s is made
        or (not isinstance(s, ast.Assign) and names(s) & names(made.targets[0]))
    ]
    peer = PEER.format(code="\n".join(map(ast.unparse, drawing)), lab=lab)
    notebook.cells.insert(place + 1, nbformat.v4.new_code_cell(peer))
    return notebook


def settle(page, quiet=1200):
    """Wait until no picture has come for a while, and take the log."""
    page.wait_for_function(
        "quiet => performance.now() - Math.max(0, ...log.acts, ...log.pictures) > quiet",
        arg=quiet,
        polling=200,
    )
    return page.evaluate("[log.acts.splice(0), log.pictures.splice(0)]")


def press(output, key):
    """The time from a key to the picture, or NaN if the picture stays as it was."""
    output.scroll_into_view_if_needed()
    output.locator(".noUi-handle").first.focus()
    output.page.wait_for_timeout(300)  # for the scrolling to be painted
    output.page.keyboard.press(key)
    acts, pictures = settle(output.page, 900)
    return pictures[-1] - acts[0] if pictures else np.nan


def drag(output):
    """How many pictures come after a fast drag over the whole slider, and how late."""
    page = output.page
    press(output, "Home")
    track = output.locator(".noUi-base").first.bounding_box()
    output.locator(".noUi-handle").first.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"], track["y"], steps=20)
    page.mouse.up()
    (released,), pictures = settle(page)
    late = [time - released for time in pictures if time > released]
    return f"{len(late)} in {max(late, default=0):.0f} ms"


def compare(page):
    """Ours and the peer take turns, so that a change in the machine's speed hits both."""
    cells = (":has(+ .jp-CodeCell .widget-interact)", ":has(.widget-interact)")
    outputs = [page.locator(f".jp-CodeCell{cell} .jp-Cell-outputArea") for cell in cells]
    outputs[1].locator("img").wait_for(state="attached")
    page.evaluate(WATCH)
    for output in outputs:
        press(output, "Home")
    delays = [[press(output, "ArrowRight") for output in outputs] for _ in range(PRESSES)]
    ours, theirs = np.nanmedian(delays, axis=0)
    return f"{ours:.0f}", f"{theirs:.0f}", f"{theirs / ours:.1f}", *map(drag, outputs)


def tables():
    rows = []
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        for chapter, (lab, _) in NAMED_LABS.items():
            nbformat.write(with_peer(chapter, lab), Path(folder, f"{chapter}.ipynb"))
            with jupyterlab(folder) as address, browser.new_context() as context:
                page = context.new_page()
                run_all(page, address(f"{chapter}.ipynb"))
                rows.append([f"`{lab}`", *compare(page)])
    header = ["Lab", "lsqlab, ms", "`interact`, ms", "Times faster"]
    header += ["Pictures after a fast drag ends", "The same for `interact`"]
    return [("In JupyterLab: median time from key press to picture", header, rows)]
