"""Labs and answer boxes in a real JupyterLab, as an instructor meets them."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.jupyterlab import jupyterlab, run_all, write_notebook

CHAPTER = Path(__file__).parents[2] / "book" / "02-normal-equations.ipynb"
FRAGILE = """
import matplotlib.pyplot as plt
from lsqlab.labs import Slider, lab

fig, ax = plt.subplots()
ax.set(xlim=(0, 5), ylim=(-2, 2))

@lab(fig, step=Slider(0, 4))
def fragile(step):
    ax.plot(step, 1 / (step - 1), "o")
    return {"<b>at</b>": step}

fragile
"""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def open_notebook(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    shutil.copy(CHAPTER, folder)
    write_notebook(folder / "fragile.ipynb", FRAGILE)
    with jupyterlab(folder) as address:

        def opened(name):
            page = browser.new_page(viewport={"width": 1200, "height": 1000})
            run_all(page, address(name))
            return page

        yield opened
        for context in browser.contexts:
            context.close()


@pytest.fixture(scope="module")
def chapter(open_notebook):
    return open_notebook(CHAPTER.name)


def test_dragging_changes_the_picture_and_leaves_one_figure(chapter):
    output = chapter.locator(".jp-OutputArea", has_text="More freedom")
    layer, handle = output.locator(".lab-svg").last, output.locator(".noUi-handle")
    handle.scroll_into_view_if_needed()
    before, track = layer.inner_html(), output.locator(".noUi-base").bounding_box()
    handle.hover()
    chapter.mouse.down()
    chapter.mouse.move(track["x"] + track["width"] * 21 / 29, track["y"], steps=30)
    chapter.mouse.up()
    output.locator("select").select_option("householder")

    expect(output.locator(".widget-readout")).to_have_text("22")
    expect(output.locator('[data-readout="‖r‖"]')).to_have_text(re.compile(r"8\.8\d*e−11"))
    assert layer.inner_html() != before
    assert output.locator(".jp-OutputArea-child").count() == 1
    assert output.locator("img").count() == 0
    backdrop, moving = (svg.bounding_box() for svg in output.locator(".lab-svg").all())
    assert backdrop == pytest.approx(moving, abs=0.5)

    output.get_by_role("button", name="Reset").click()
    expect(output.locator('[data-readout="‖r‖"]')).to_have_text("2.249")
    assert layer.inner_html() == before


def test_a_chapter_runs_cleanly_and_its_directives_are_drawn(chapter):
    assert chapter.locator(".lab-live").count() == 3
    errors = '[data-mime-type$="stderr"], [data-mime-type$="error"], .lab-error'
    assert chapter.locator(errors).count() == 0
    assert chapter.locator(".jp-OutputArea img").count() == 0
    assert "{prf:" not in "".join(chapter.locator(".jp-MarkdownOutput").all_inner_texts())


def test_a_still_figure_is_not_stretched_across_the_window(chapter):
    still = chapter.locator(".lab-picture > .lab-svg:only-child").first
    points = float(still.evaluate("svg => svg.style.getPropertyValue('--width')"))
    assert points <= still.bounding_box()["width"] <= 1.9 * points + 1


def test_an_answer_box_works_by_keyboard(chapter):
    box = chapter.locator('form[data-answer="normal-3"]')
    for typed, verdict in [("1,414", "unreadable"), ("2e6", "wrong"), ("1000√2", "right")]:
        box.locator("input").focus()
        chapter.keyboard.press("Control+a")
        chapter.keyboard.type(typed)
        chapter.keyboard.press("Enter")
        expect(box.locator("[data-verdict]")).to_have_attribute("data-verdict", verdict)


def test_an_error_shows_under_the_lab_which_goes_on_playing(open_notebook):
    page = open_notebook("fragile.ipynb")
    page.locator(".noUi-handle").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".lab-error")).to_contain_text("fragile failed at step=1")
    page.locator(".lab-live button .fa-play").click()
    expect(page.locator("[data-readout]")).to_have_text("4")
    assert page.locator(".lab-error").count() == 0
    assert page.locator(".lab-readout span").inner_text() == "<b>at</b>"
    assert page.locator(".jp-OutputArea-child").count() == 1
