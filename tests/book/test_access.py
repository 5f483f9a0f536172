"""Every page on a phone, and through axe-core in both themes."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.site import PAGES, typeset

UNFOLD = (
    "document.querySelectorAll('.toggle-hidden .toggle-button').forEach(b => b.click())"
)
CRAMPED = """() => {
    const faults = [], all = (selector) => document.querySelectorAll(selector);
    const fault = (what, element) => faults.push(
        `${what}: ${element.closest("[data-lab]")?.dataset.lab} ${element.textContent}`);
    for (const element of all(".lab-svg, .lab-control > *, .lab output, [data-answer]")) {
        const { left, right } = element.getBoundingClientRect();
        if (left < 0 || right > innerWidth) fault("off the screen", element);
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
    return faults;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_phone(name, browser, address):
    phone = {"viewport": {"width": 375, "height": 700}, "has_touch": True}
    with browser.new_context(**phone) as context:
        page = context.new_page()
        typeset(page, address(name))
        page.evaluate(UNFOLD)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        spill = "a => a.scrollWidth - a.clientWidth"
        assert page.locator(".bd-article-container").evaluate(spill) <= 0
        assert page.evaluate(CRAMPED) == []


@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing_serious_in_either_theme(name, page, address):
    typeset(page, address(name))
    page.add_style_tag(content="*, ::before, ::after { transition: none !important }")
    page.evaluate(UNFOLD)
    # MathJax's own markup is left out: it is nine tenths of a page, and not ours to mend.
    context = {"include": ["article"], "exclude": ["mjx-container"]}
    of_colour = {"runOnly": ["color-contrast", "link-in-text-block"]}
    for theme, rules in [("light", {}), ("dark", of_colour)]:
        page.evaluate("theme => { document.documentElement.dataset.theme = theme }", theme)
        found = Axe().run(page, context, {"resultTypes": ["violations"], **rules}).response
        serious = [
            (theme, fault["id"], node["html"][:150], node["failureSummary"][:250])
            for fault in found["violations"]
            if fault["impact"] in ("serious", "critical")
            for node in fault["nodes"][:2]
        ]
        assert serious == []
