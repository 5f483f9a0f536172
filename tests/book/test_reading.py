"""Every page, typeset with no network: from disk on a phone, and over HTTP."""

import re

import pytest

from tests.support.access import serious_faults, unfold_by_keyboard
from tests.support.site import PAGES, UNFOLD, serve, slide, typeset

RAW_MATHEMATICS = r"""() => {
    const article = document.querySelector("article").cloneNode(true);
    const found = [...article.querySelectorAll(".math")]
        .filter((element) => !element.querySelector("math"))
        .map((element) => element.textContent);
    if (window.MathJax) found.push("the page needs MathJax; the build's log says why");
    article.querySelectorAll("pre, code, script, style, svg, textarea")
        .forEach((element) => element.remove());
    return found.concat(article.textContent.match(/.{0,20}(\$|\\[a-z(\[]).{0,20}/g) ?? []);
}"""
CRAMPED = """() => {
    const faults = [], all = (selector) => document.querySelectorAll(selector);
    const fault = (what, element) => faults.push(
        `${what}: ${element.closest("[data-lab]")?.dataset.lab} ${element.textContent}`);
    for (const element of all(".lab-svg, .lab-control > *, .lab output, [data-answer]")) {
        const { left, right } = element.getBoundingClientRect();
        if (left < 0 || right > innerWidth) fault("off the screen", element);
    }
    for (const element of all("article :is(h1, h2, p:not(table p), table, figcaption)")) {
        const box = element.closest(".pst-scrollable-table-container, .lab-table");
        const { left, right, width } = (box ?? element).getBoundingClientRect();
        const margin = Math.min(left, innerWidth - right);
        if (width > 1 && margin < 8) fault("no margin", element);
        if (box?.scrollWidth > width + 1 && getComputedStyle(box).maskImage === "none")
            fault("no sign of the hidden columns", element);
    }
    for (const svg of all(".lab-svg")) {
        const frame = svg.getBoundingClientRect(), scale = svg.getScreenCTM().a;
        for (const text of svg.querySelectorAll("text[font-size]")) {
            if (text.getAttribute("font-size") * scale < 9) fault("too small", text);
            const { left, right } = text.getBoundingClientRect();
            if (left < frame.left - 2 || right > frame.right + 2) fault("clipped", text);
        }
    }
    for (const control of all(":is(.lab, [data-answer]) :is(input, select, button)")) {
        const { width, height } = control.getBoundingClientRect();
        if (Math.min(width, height) < 43) fault("hard to touch", control);
    }
    for (const element of all("article :is(div.math, pre)")) {
        const scrolls = element.scrollWidth > element.clientWidth + 1;
        if (scrolls && element.tabIndex < 0) fault("out of the keyboard's reach", element);
    }
    for (const formula of all("article span.math")) {
        const text = formula.nextSibling;
        if (!(text instanceof Text && /^[.,;:]/.test(text.data))) continue;
        const mark = new Range();
        mark.setStart(text, 0);
        mark.setEnd(text, 1);
        if (mark.getBoundingClientRect().left < formula.getBoundingClientRect().right - 2)
            fault("punctuation on a line of its own", formula);
    }
    return faults;
}"""


@pytest.fixture(scope="module")
def served(site):
    with serve(site) as root:
        yield root


@pytest.fixture(scope="module")
def phone(browser):
    with browser.new_context(
        viewport={"width": 375, "height": 700}, has_touch=True
    ) as made:
        yield made


def read_offline(page, root, name):
    """Open a page and work its labs. It must ask for nothing outside, and log no error."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    page.set_default_timeout(90_000)
    page.route(re.compile(f"^(?!{re.escape(root)}/)"), refuse)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("requestfailed", lambda request: faults.append(request.url))
    typeset(page, f"{root}/book/{name}.html")
    for figure in page.locator("figure[data-lab]").all():
        slide(figure, [1] * figure.locator("[data-dial]").count())
    assert page.evaluate(RAW_MATHEMATICS) == []
    assert faults == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_under_a_sub_path_by_keyboard_and_passes_axe(name, page, served):
    read_offline(page, served, name)
    assert page.locator("article h1").inner_text()
    unfold_by_keyboard(page)
    assert serious_faults(page, name) == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_from_disk_and_fits_a_phone(name, phone, site):
    with phone.new_page() as page:
        read_offline(page, site.as_uri(), name)
        page.add_style_tag(content="* { transition: none !important }")
        page.evaluate(UNFOLD)
        page.evaluate("new Promise(f => requestAnimationFrame(() => setTimeout(f)))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        spill = "article => article.scrollWidth - article.clientWidth"
        assert page.locator(".bd-article-container").evaluate(spill) <= 0
        assert page.evaluate(CRAMPED) == []
