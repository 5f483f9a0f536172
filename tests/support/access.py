"""Work a page by keyboard, and put it through axe-core in both themes."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.site import UNFOLD

# Axe takes many seconds over a chapter's prose and listings, whose markup is the same in
# all. So it reads one chapter whole, and in the others what their own cells made.
OUTPUTS_ONLY = """() => {
    const article = document.querySelector("article");
    article.querySelectorAll(".lab-source, .lab-svg > *").forEach((e) => e.remove());
    article.replaceChildren(...article.querySelectorAll(".cell_output"));
}"""


def unfold_by_keyboard(page):
    page.add_style_tag(content="*, ::before, ::after { transition: none !important }")
    solutions = page.locator("div.solution")
    expect(page.locator("div.solution.toggle-hidden")).to_have_count(solutions.count())
    if solutions.count():
        solutions.first.locator("button.toggle-button").press("Enter")
        expect(solutions.first).not_to_have_class(re.compile("toggle-hidden"))


def serious_faults(page, name):
    page.evaluate(UNFOLD)
    if name[0].isdigit() and name != "01-fitting":
        page.evaluate(OUTPUTS_ONLY)
    context = {"include": ["article"]}
    of_colour = {"runOnly": ["color-contrast", "link-in-text-block"]}
    serious = []
    for theme, rules in [("light", {}), ("dark", of_colour)]:
        page.evaluate("theme => { document.documentElement.dataset.theme = theme }", theme)
        found = Axe().run(page, context, {"resultTypes": ["violations"], **rules}).response
        serious += [
            (theme, fault["id"], node["html"][:150], node["failureSummary"][:250])
            for fault in found["violations"]
            if fault["impact"] in ("serious", "critical")
            for node in fault["nodes"][:2]
        ]
    return serious
