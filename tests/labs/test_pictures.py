"""Whatever matplotlib draws for a state on a fresh figure is what the reader sees."""

import json
import re
import textwrap

import matplotlib.pyplot as plt
import pytest

from lsqlab.labs import Slider, lab, panels, still
from lsqlab.labs.page import PAYLOAD
from lsqlab.labs.style import stylesheet
from tests.labs.plots import LAYERED, SETUP, WHOLE
from tests.support.live import controls, picture
from tests.support.pixels import by_agg, in_browser, strays

PLOTS = LAYERED | WHOLE
pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
ALLOWED = 12  # stray pixels, of 363,000


@pytest.fixture(autouse=True)
def default_style():
    with plt.style.context("default"):
        yield
    plt.close("all")


@pytest.fixture(scope="module")
def page(browser):
    with browser.new_page() as page:
        yield page


def run_cell(name):
    backdrop, body = PLOTS[name]
    names = {}
    exec(f"{SETUP}\n{backdrop}\ndef plot(k):\n{textwrap.indent(body, '    ')}", names)
    return names


def make_lab(name):
    names = run_cell(name)
    return lab(names["fig"], k=Slider(1, 3))(names["plot"])


def expected(name, k):
    run_cell(name)["plot"](k)
    return by_agg(plt.gcf())


def stored_frame(made, number):
    """The svg elements of a lab in the book, and their layers in one of its frames."""
    markup, _, payload = made._repr_mimebundle_()["text/html"].partition(PAYLOAD)
    film = json.loads(payload.partition("</script>")[0])["film"]
    layers = ["".join(film["strings"][i] for i in p) for p in film["frames"][number][1:]]
    return re.findall("<svg.*?</svg>", markup, re.DOTALL), layers


@pytest.mark.parametrize("name", PLOTS)
def test_the_book_shows_what_agg_draws(name, page, monkeypatch):
    monkeypatch.setenv("LSQLAB_VIEW", "page")
    wanted, (svgs, layers) = expected(name, 3), stored_frame(make_lab(name), 2)
    drawn = in_browser(page, "".join(svgs), wanted.shape, layers)
    assert strays(drawn, wanted).sum() <= ALLOWED


@pytest.mark.parametrize(
    "name", ["under", "two panels", "two plain panels", "twins", "updated once", "titled"]
)
def test_jupyter_shows_what_agg_draws(name, page):
    wanted, live = expected(name, 3), make_lab(name)
    for k in (3, 2, 3):
        controls(live)[0].value = k
    assert strays(in_browser(page, picture(live), wanted.shape), wanted).sum() <= ALLOWED


@pytest.mark.parametrize("name", ["cloud", "updated", "titled", "fonts", "error bars"])
def test_the_comparison_tells_one_frame_from_the_next(name):
    assert strays(expected(name, 2), expected(name, 3)).sum() > 2 * ALLOWED


@pytest.mark.parametrize("name", PLOTS)
def test_frames_are_whole_only_if_they_must_be_and_alike_in_any_order(name):
    film = make_lab(name)._film
    first, last, again = (film.frame((i,)) for i in (1, 2, 1))
    assert first == again and last.whole == (name in WHOLE)


def test_a_legend_outside_the_figure_gets_room(page):
    fig, ax = plt.subplots()
    ax.plot([0, 1], label="a label that reaches far past the edge")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    page.set_content(still(fig, "a line")._repr_html_())
    words = page.locator("text", has_text="a label")
    inside = """text => text.getBoundingClientRect().right
        <= text.ownerSVGElement.getBoundingClientRect().right"""
    assert words.evaluate(inside)


@pytest.mark.parametrize("host", ["<html data-theme=dark>", "<body class=vscode-dark>"])
def test_a_dark_page_lightens_the_ink_but_keeps_a_colour_map(page, host):
    fig, ax = plt.subplots()
    ax.scatter([0, 1], [0, 1], c=[0, 1], cmap="gray")
    page.set_content(f"{host}<style>{stylesheet()}</style>{still(fig, '')._repr_html_()}")
    fills = "all => all.map((element) => getComputedStyle(element).fill)"
    dots = page.locator("g[clip-path] > path").evaluate_all(fills)
    assert dots == ["rgb(0, 0, 0)", "rgb(255, 255, 255)"]
    assert set(page.locator("text").evaluate_all(fills)) == {"rgb(227, 231, 236)"}


def test_two_panels_with_changing_titles_still_stack(monkeypatch):
    monkeypatch.setenv("LSQLAB_VIEW", "page")
    fig, (left, _) = panels(2)
    made = lab(fig, k=Slider(1, 3))(lambda k: left.set_title(f"k = {k}") and None)
    assert len(stored_frame(made, 0)[0]) == 2


def test_later_cells_change_neither_the_figure_nor_the_style_of_a_lab():
    names = run_cell("legend")
    film = lab(names["fig"], k=Slider(1, 3))(names["plot"])._film
    before = film.frame((1,))
    plt.rcParams.update({"legend.fontsize": 30, "lines.linestyle": ":"})
    names["ax"].plot([0, 1])
    other = lab(names["fig"], k=Slider(1, 3))(lambda k: names["ax"].clear())
    other.readouts(k=2)
    assert film.frame((1,)) == before and plt.rcParams["legend.fontsize"] == 30
