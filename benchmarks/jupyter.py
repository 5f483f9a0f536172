"""From a key press to the new picture in a real JupyterLab, beside `interact`."""

import ast
import tempfile
from pathlib import Path

import nbformat
import numpy as np

from tests.support.browser import NO_BROWSER, find_browser, launch
from tests.support.jupyterlab import jupyterlab, run_all
from tests.support.site import NAMED_LABS, ROOT

PRESSES = 6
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
WATCH = """(output) => {
    const log = (window.log = { acts: [], pictures: [] });
    for (const type of ["keydown", "mouseup"]) {
        window.addEventListener(type, () => log.acts.push(performance.now()), true);
    }
    new MutationObserver((changes) => {
        const added = changes.flatMap((change) => [...change.addedNodes]);
        if (added.some((n) => n.matches?.(".lab-svg, img") || n.querySelector?.("img"))) {
            requestAnimationFrame(() => log.pictures.push(performance.now()));
        }
    }).observe(output, { childList: true, subtree: true });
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


def settle(page, quiet=1500):
    """Wait until no picture has come for a while, and take the log."""
    page.wait_for_function(
        "quiet => performance.now() - Math.max(0, ...log.acts, ...log.pictures) > quiet",
        arg=quiet,
    )
    return page.evaluate("[log.acts.splice(0), log.pictures.splice(0)]")


def measure(page, output):
    """The median delay after a key press, and the pictures and delay after a fast drag."""
    handle = output.locator(".noUi-handle").first
    output.scroll_into_view_if_needed()
    output.evaluate(WATCH)
    handle.press("Home")
    settle(page)
    delays = []
    for _ in range(PRESSES):
        page.keyboard.press("ArrowRight")
        acts, pictures = settle(page, 900)
        delays += [pictures[-1] - acts[0]] if pictures else []
    handle.press("Home")
    settle(page)
    track = output.locator(".noUi-base").first.bounding_box()
    handle.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"], track["y"], steps=20)
    page.mouse.up()
    (released,), pictures = settle(page)
    late = [time - released for time in pictures if time > released]
    return np.median(delays), f"{len(late)} in {max(late, default=0):.0f} ms"


def tables():
    if find_browser() is None:
        raise SystemExit(NO_BROWSER)
    rows = []
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        for chapter, (lab, _) in NAMED_LABS.items():
            nbformat.write(with_peer(chapter, lab), Path(folder, f"{chapter}.ipynb"))
            with jupyterlab(folder) as address, browser.new_context() as context:
                page = context.new_page()
                run_all(page, address(f"{chapter}.ipynb"))
                cells = (":has(+ .jp-CodeCell .widget-interact)", ":has(.widget-interact)")
                ours, theirs = (
                    measure(page, page.locator(f".jp-CodeCell{cell} .jp-Cell-outputArea"))
                    for cell in cells
                )
            times = f"{ours[0]:.0f}", f"{theirs[0]:.0f}", f"{theirs[0] / ours[0]:.1f}"
            rows.append([f"`{lab}`", *times, ours[1], theirs[1]])
    header = ["Lab", "lsqlab, ms", "`interact`, ms", "Times faster"]
    header += ["Pictures after a fast drag ends", "The same for `interact`"]
    return [("In JupyterLab: median time from key press to picture", header, rows)]
