"""What opening a page costs the reader."""

import gzip
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

# Notes every movement of the layout, and the time when the page first is usable: shown,
# with its formulas set and its first slider live.
WATCH = """window.shift = 0;
new PerformanceObserver((list) => list.getEntries().forEach((e) => (shift += e.value)))
    .observe({ type: "layout-shift", buffered: true });
window.usable = new Promise((done) => addEventListener("DOMContentLoaded", async () => {
    const frame = () => new Promise((f) => requestAnimationFrame(() => setTimeout(f)));
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    while (document.querySelector(".book-setting, .lab :disabled")) await frame();
    await frame();
    done(performance.now());
}));"""


def open_cold(browser, path):
    """Gives the ms until it is usable, its layout shift, and kB of code and of fonts."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page, files = context.new_page(), set()
        page.on("request", lambda r: r.url.startswith("file:") and files.add(r.url))
        page.add_init_script(WATCH)
        page.goto(path.as_uri())
        time = page.evaluate("usable")
        page.wait_for_timeout(300)
        shift = page.evaluate("shift")
    paths = {Path(url2pathname(urlsplit(url).path)) for url in files}

    def weight(*suffixes):
        chosen = (p for p in paths if p.suffix in suffixes and p.parent.name != "labs")
        return sum(len(gzip.compress(p.read_bytes())) for p in chosen) / 1e3

    return time, shift, weight(".js", ".css"), weight(".woff", ".woff2", ".ttf")
