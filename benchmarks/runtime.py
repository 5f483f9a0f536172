"""Python in the page: its size, and the waits for a verdict and for a fit."""

import gzip
import time

import numpy as np

from lsqlab import curve_fit
from lsqlab.exercises import check_qr
from lsqlab.textbook import modified_gram_schmidt
from tests.support.browser import launch
from tests.support.editors import offline_page
from tests.support.site import ROOT, build

REPEATS = 3
# Seconds, on the page's own clock, from touching a form to the end of its work.
TIMED = """([form, done]) => new Promise((resolve) => {
    const began = performance.now();
    form.querySelector("textarea, .cm-content").focus();
    form.requestSubmit();
    const end = () => resolve((performance.now() - began) / 1e3);
    new MutationObserver(() => form.querySelector(done) && end())
        .observe(form, { subtree: true, attributes: true, childList: true });
})"""


def waits(browser, address, selector, values, done):
    """The first wait and a later one, and the files of the runtime that were loaded."""
    with offline_page(browser) as page:
        loaded = []
        page.on("request", lambda request: loaded.append(request.url))
        page.goto(address.as_uri())
        untouched, form = len(loaded), page.locator(selector)
        for control, value in values.items():  # with no focus, so that nothing starts yet
            form.locator(control).evaluate("(e, value) => { e.value = value }", value)
        times = [page.evaluate(TIMED, [form.element_handle(), done]) for _ in range(2)]
    return times, [loaded[:untouched], loaded[untouched:]]


def gzipped(site, addresses):
    names = {a.split("/python/")[1].split("?")[0] for a in addresses if "c/python/" in a}
    return sum(
        len(gzip.compress((site / "_static/python" / n).read_bytes())) for n in names
    )


def native(work):
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return np.median(times)


def tables(site=None):
    site = site or build(ROOT)
    x = np.linspace(0, 10, 200)
    y = 5 * np.exp(-x / 2) + 1 + 0.05 * np.random.default_rng(0).standard_normal(200)
    data = "x,y\n" + "\n".join(f"{a},{b}" for a, b in zip(x, y, strict=True))
    exercise = (
        site / "book/03-gram-schmidt.html",
        "form[data-run=ex-gs-code]",
        {"textarea": "check_qr(modified_gram_schmidt)"},
        "[data-verdict=passed], [data-verdict=failed], [data-verdict=stopped]",
    )
    workbench = (
        site / "book/workbench.html",
        "form[data-workbench]",
        {"[name=data]": data, "[name=model]": "a*exp(-x/tau) + b"},
        "output[data-parameter], [role=alert] p",
    )
    with launch() as browser:
        checks = [waits(browser, *exercise) for _ in range(REPEATS)]
        fits = [waits(browser, *workbench) for _ in range(REPEATS)]
    checked, fitted = (np.median([t for t, _ in runs], axis=0) for runs in (checks, fits))
    check = native(lambda: check_qr(modified_gram_schmidt))
    fit = native(lambda: curve_fit(lambda x, a, tau, b: a * np.exp(-x / tau) + b, x, y))
    rows = [
        ["First verdict, from the first touch", f"{checked[0]:.2f}", "", "", "6"],
        [
            "A later verdict",
            f"{checked[1]:.2f}",
            f"{check:.3f}",
            f"{checked[1] / check:.1f}",
            "1",
        ],
        ["First fit, from the first touch", f"{fitted[0]:.2f}", "", "", ""],
        [
            "A later fit: 200 points, 3 parameters, no start",
            f"{fitted[1]:.2f}",
            f"{fit:.3f}",
            f"{fitted[1] / fit:.1f}",
            "3",
        ],
    ]
    before, after = (gzipped(site, addresses) for addresses in checks[0][1])
    sizes = [
        ["With a page that has an editor", f"{before / 1e3:.1f} kB", ""],
        ["At the first touch", f"{after / 1e6:.1f} MB", "12 MB"],
    ]
    return [
        (
            "Python in the page: seconds, from disk",
            ["", "Page", "CPython", "Ratio", "Target"],
            rows,
        ),
        ("Python in the page: what is loaded, gzipped", ["", "Size", "Target"], sizes),
    ]
