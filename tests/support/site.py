"""Build a book, serve it, and work its labs."""

import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [
    Path(name).name
    for name in (TOC["root"], *(c["file"] for p in TOC["parts"] for c in p["chapters"]))
]
NOTEBOOKS = sorted(path.stem for path in (ROOT / "book").glob("*.ipynb"))
# Links that readers have saved depend on these names.
NAMED_LABS = {
    "02-normal-equations": ("polynomial", ["degree", "method"]),
    "03-gram-schmidt": ("lauchli", ["eps", "precision"]),
    "07-splines": ("spline", ["knots", "degree"]),
    "08-regularization": ("ridge", ["mu", "penalty"]),
    "11-levenberg-marquardt": ("circles", ["lam", "scale"]),
    "12-positioning": ("transmitter", ["lam", "noise", "start"]),
}
UNFOLD = "document.querySelectorAll('.toggle-hidden button').forEach(b => b.click())"
# Puts one control of a lab at its stop number i.
MOVE = """const move = (input, i) => {
    const { kind, stops } = JSON.parse(input.dataset.dial);
    if (kind === "choice") input.selectedIndex = i;
    else input.value = kind === "linear" ? stops[i] : i;
    input.dispatchEvent(new Event("input", { bubbles: true }));
};"""


def with_move(function):
    """The source of a JavaScript function, which may now call `move`."""
    return f"(...all) => {{ {MOVE} return ({function})(...all); }}"


def build(course, strict=True):
    """Build a course, by default one page with the book's settings. Gives its site."""
    if not (course / "_toc.yml").exists():
        shutil.copy(ROOT / "_config.yml", course)
        (course / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    command = [sys.executable, "-m", "lsqlab", "build", *["--strict"] * strict, str(course)]
    result = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace"
    )
    if result.returncode:
        raise RuntimeError(result.stdout[-2000:] + result.stderr[-2000:])
    return course / "_build" / "html"


class _Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.removeprefix("/some/course")
        return super().translate_path(inside if inside != path else "/missing")

    def log_message(self, *_):
        pass


@contextmanager
def serve(site):
    """Serve a site under a sub-path. Gives its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/some/course"
        finally:
            server.shutdown()


def typeset(page, address):
    """Open a page, and wait until it shows its text and its formulas."""
    page.goto(address)
    page.evaluate("Promise.resolve(window.MathJax?.startup?.promise).then(() => {})")
    page.wait_for_function("!document.querySelector('.book-setting')")


def slide(figure, state):
    """Put a lab's controls at these stops, and wait for that frame."""
    moves = """(figure, state) => figure.querySelectorAll("[data-dial]")
        .forEach((input, k) => move(input, state[k]))"""
    figure.evaluate(with_move(moves), list(state))
    if figure.evaluate("figure => figure.matches('.lab-waiting')"):
        figure.page.wait_for_function("!document.querySelector('.lab-waiting')")
