"""Work the editors and the workbench of a built page, as a reader would."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

PATIENCE = 90_000  # ms; Python starts slowly on a busy machine


@contextmanager
def offline_page(browser, **options):
    """A page with the network cut, which must end with no error in its scripts."""
    errors = []
    with browser.new_context(offline=True, **options) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.message))
        yield page
    assert errors == []


def verdict_of(form):
    verdict = form.locator("[data-verdict]")
    expect(verdict).to_have_attribute("data-verdict", re.compile("."), timeout=PATIENCE)
    return verdict.get_attribute("data-verdict")


def submit(form, code=None):
    if code is not None:
        form.get_by_role("textbox").fill(code)
    form.locator("[type=submit]").click()


def run(form, code=None):
    """Run an editor, with this code in it. Gives the verdict and the output's text."""
    submit(form, code)
    return verdict_of(form), form.locator("[data-output]").inner_text()


def fit_in(form, **fields):
    """Fill in the workbench and fit. Gives each parameter's value and standard error."""
    for name, value in fields.items():
        control = form.locator(f"[name={name}]")
        if name == "file":
            control.set_input_files(value)
        elif control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(value)
    submit(form)
    expect(form.locator(".wb-state")).not_to_have_text("Fitting…", timeout=PATIENCE)
    return {
        output.get_attribute("data-parameter"): tuple(
            map(float, output.inner_text().split()[:3:2])
        )
        for output in form.locator("output[data-parameter]").all()
    }
