"""The book's player, on a page of small labs made here."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.jupyterlab import write_notebook
from tests.support.site import build, slide

HOSTILE = "<b>&</script><img src=x onerror=alert(1)>"
CELLS = [
    "import numpy as np\nfrom lsqlab.labs import *",
    """
fig, ax = panels(1)
ax.set(xlim=(0, 4), ylim=(0, 4))
@lab(fig, step=Slider(0, 3), mu=LogSlider(1e-3, 1, value=0.1), t=Slider(0, 0.7, 0.1),
     kind=Choice("a", "b c"))
def walk(step, mu, t, kind):
    ax.plot(step, t, "o")
    return {"state": f"{step} {mu} {t} {kind}"}
walk
""",
    """
fig, (left, right) = panels(2)
right.set(xlim=(-2, 2), ylim=(-2, 2))
@lab(fig, start=Point(np.linspace(-2, 2, 5), np.linspace(-2, 2, 9), value=(0, 0)))
def pick(start):
    right.plot(*start, "o")
    return {"start": start}
pick
""",
    f"""
fig, ax = panels(1)
@lab(fig, word=Choice("plain", {HOSTILE!r}, label={HOSTILE!r}))
def words(word):
    {HOSTILE!r}
    ax.text(0.1, 0.5, word)
    return {{{HOSTILE!r}: word}}
words
""",
    """
fig, ax = panels(1)
@lab(fig, k=Slider(0, 2))
def retitled(k):
    ax.plot([0, 2 * 10**k])
    ax.set_title(f"k = {k}")
retitled
""",
    """
fig, ax = panels(1)
@lab(fig, at=Point([1, 2], [1, 2]))
def roaming(at):
    ax.plot([0, at[0]], [0, at[1]])
roaming
""",
]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    course = tmp_path_factory.mktemp("course")
    (course / "book").mkdir()
    write_notebook(course / "book" / "index.ipynb", *CELLS, title="Labs")
    return (build(course) / "book" / "index.html").as_uri()


@pytest.fixture
def page(browser):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        yield context.new_page()


def state(page):
    return expect(page.locator('[data-readout="state"]'))


def button(page, name, lab="walk"):
    return page.locator(f"#lab-{lab}").get_by_role("button", name=name, exact=True)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("walk.step=2&walk.mu=0.005&walk.t=0.7&walk.kind=b+c", "2 0.005 0.7 b c"),
        ("walk.step=1.6&walk.mu=0.033&walk.t=0.26", "2 0.05 0.3 a"),
        ("walk.step=99&walk.mu=-1", "3 0.001 0.0 a"),
        ("walk.step=x&walk.mu=&walk.kind=z&other.step=1", "0 0.1 0.0 a"),
    ],
)
def test_an_address_opens_the_nearest_state(page, address, query, expected):
    page.goto(f"{address}?{query}#lab-walk")
    state(page).to_have_text(expected)


def test_a_copied_link_reopens_the_state_and_reset_undoes_it(page, address):
    page.goto(address)
    page.locator('[name="mu"]').press("End")
    page.locator('[name="t"]').press("End")
    state(page).to_have_text("0 1.0 0.7 a")
    expect(page).to_have_url(re.compile(r"walk\.mu=1&walk\.t=0\.7.*#lab-walk$"))
    button(page, "Copy link").click()
    link = page.evaluate("navigator.clipboard.readText()")
    page.goto("about:blank")
    page.goto(link)
    state(page).to_have_text("0 1.0 0.7 a")
    button(page, "Reset").click()
    state(page).to_have_text("0 0.1 0.0 a")


def test_a_screen_reader_hears_values_and_not_stop_numbers(page, address):
    page.goto(address)
    slider = page.get_by_role("slider", name="mu")
    slider.press("ArrowLeft")
    expect(slider).to_have_attribute("aria-valuetext", "0.05")


def test_the_value_beside_a_slider_follows_it(page, address):
    page.goto(address)
    slider = page.get_by_role("slider", name="mu")
    for key, text in [("ArrowLeft", "0.05"), ("ArrowRight", "0.1")]:
        slider.press(key)
        expect(slider.locator("+ .lab-value")).to_have_text(text)


def test_play_runs_to_the_last_step_and_stops(page, address):
    page.goto(address)
    button(page, "Play").click()
    state(page).to_have_text("3 0.1 0.0 a")
    expect(button(page, "Play")).to_be_visible()


def test_full_screen_is_large_and_driven_by_the_arrow_keys(page, address):
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto(address)
    button(page, "Full screen").click()
    for key in ("Right", "Right", "Down", "Left", "Up", "Up", "Right"):
        page.keyboard.press(f"Arrow{key}")
    state(page).to_have_text("2 0.05 0.0 b c")
    figure = page.locator("#lab-walk")
    assert figure.bounding_box()["width"] == page.evaluate("innerWidth")
    assert figure.locator("output").bounding_box()["height"] >= 28
    assert figure.locator("text").first.bounding_box()["height"] >= 28
    page.keyboard.press("Escape")
    expect(button(page, "Full screen")).to_be_visible()


def test_where_the_screen_cannot_be_filled_a_lab_still_covers_the_page(page, address):
    page.add_init_script("delete Element.prototype.requestFullscreen")  # as on an iPhone
    page.goto(address)
    button(page, "Full screen").click()
    uppermost = """() => [0.01, 0.5, 0.97].flatMap((x, _, places) => places.map((y) =>
        document.elementFromPoint(x * innerWidth, y * innerHeight).closest(".lab")?.id))"""
    assert page.evaluate(uppermost) == ["lab-walk"] * 9


@pytest.mark.parametrize("width", [1280, 375])
def test_a_point_follows_a_click_and_a_drag(page, address, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(address)
    target, start = page.locator(".lab-target"), page.locator('[data-readout="start"]')
    size = target.bounding_box()
    target.click(position={"x": 0.75 * size["width"], "y": 0.125 * size["height"]})
    expect(start).to_have_text("(1, 1.5)")
    page.mouse.down()
    box = target.bounding_box()
    page.mouse.move(box["x"] - 5, box["y"] + 0.75 * box["height"], steps=5)
    expect(start).to_have_text("(−2, −1)")
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"pick\.start=-2,-1#lab-pick"))


def test_labels_and_readouts_stay_text(page, address):
    page.goto(address)
    figure = page.locator("#lab-words")
    slide(figure, [1])
    for selector in ("strong", ".lab-control label", "output", ".lab-layer text"):
        expect(figure.locator(selector)).to_have_text(HOSTILE)
    assert figure.locator("b, img, script").count() == 0


def test_without_scripts_the_first_frame_and_its_readouts_show(browser, address):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(address)
        state(page).to_have_text("0 0.1 0.0 a")
        expect(page.locator("#lab-pick .lab-layer path")).to_have_count(1)
        expect(page.locator("#lab-pick .lab-picture")).to_be_visible()
        expect(page.locator('[name="step"]')).to_be_disabled()


def test_frames_that_fail_to_load_never_leave_a_wrong_picture(page, address):
    page.route("**/_static/labs/*.js", lambda route: route.abort())
    page.goto(f"{address}?walk.step=2")
    expect(page.locator("#lab-walk .lab-status")).to_contain_text("did not load")
    state(page).to_be_hidden()


def test_whole_frames_play_in_any_order(page, address):
    page.goto(address)
    figure = page.locator("#lab-retitled")
    for k in (2, 0, 1, 2):
        slide(figure, [k])
        texts = figure.locator("text").all_text_contents()
        assert [text for text in texts if "k" in text] == [f"k = {k}"]
        assert ("200" in texts) == (k == 2)


def test_a_point_on_axes_that_move_has_only_its_sliders(page, address):
    page.goto(address)
    expect(page.locator("#lab-pick .lab-target")).to_have_count(1)
    expect(page.locator("#lab-roaming .lab-target")).to_have_count(0)
