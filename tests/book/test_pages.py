"""The site as a whole: its links, search, gallery, reference, print and size."""

import gzip
import re
from importlib import import_module
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.loading import open_cold
from tests.support.site import PAGES, TOC, serve, typeset


@pytest.fixture(scope="module", params=["disk", "http"])
def root(request, site):
    with serve(site) as served:
        yield served if request.param == "http" else site.as_uri()


def test_the_root_leads_to_the_front_page_and_search_finds_a_chapter(root, page):
    page.goto(f"{root}/index.html")
    expect(page.locator("figure[data-lab]")).to_be_visible()
    search = page.get_by_role("button", name="Search")
    expect(search).to_have_count(1)
    search.click()
    page.keyboard.type("Cholesky")
    page.keyboard.press("Enter")
    page.locator('#search-results a[href*="02-normal-equations"]').first.click()
    expect(page.locator("article h1")).to_contain_text("normal equations")


@pytest.mark.parametrize("name", PAGES)
def test_every_link_within_the_site_leads_somewhere(name, site):
    path = site / "book" / f"{name}.html"
    for link in set(
        re.findall(r'<a [^>]*href="([^"]+)"', path.read_text(encoding="utf-8"))
    ):
        url = urlsplit(link)
        if not url.scheme:
            target = path.parent / unquote(url.path) if url.path else path
            assert target.is_file(), link
            if url.fragment:
                assert f'id="{url.fragment}"' in target.read_text(encoding="utf-8"), link


def test_the_gallery_links_to_every_lab_with_a_thumbnail(site, page, address):
    labs = [
        f"{name}.html#lab-{lab}"
        for name in PAGES
        for lab in re.findall(
            r'data-lab="(\w+)"',
            (site / "book" / f"{name}.html").read_text(encoding="utf-8"),
        )
    ]
    page.goto(address("gallery"))
    cards = page.locator(".lab-gallery a")
    assert cards.evaluate_all("all => all.map(a => a.getAttribute('href'))") == labs
    decoded = (
        "all => Promise.all(all.map(i => { i.loading = 'eager'; return i.decode(); }))"
    )
    assert len(cards.locator("img").evaluate_all(decoded)) == 2 * len(labs)


@pytest.mark.parametrize(
    "part", ["", ".linear", ".fitting", ".nonlinear", ".labs", ".exercises"]
)
def test_the_reference_describes_everything_that_is_exported(part, site):
    markup = (site / "book" / "reference.html").read_text(encoding="utf-8")
    described = set(re.findall(r'id="(?:module-)?lsqlab[\w.]*\.(\w+)"', markup))
    assert set(import_module(f"lsqlab{part}").__all__) - described <= {"COLORS"}


def test_print_keeps_the_figures_and_their_readouts(page, address):
    page.emulate_media(media="print", color_scheme="dark")
    page.goto(address("02-normal-equations"))
    for picture in page.locator("figure.lab .lab-picture, figure.lab output").all():
        expect(picture).to_be_visible()
    expect(page.locator("figure.lab text").first).to_have_css("fill", "rgb(34, 38, 43)")
    expect(page.locator(".lab-buttons").first).to_be_hidden()


def test_an_answer_box_works_by_keyboard(page, address):
    page.goto(address("01-fitting"))
    box = page.locator('form[data-answer="fit-1"]')
    for first, verdict in [("1,000", "unreadable"), ("0.7", "wrong"), ("11/14", "right")]:
        box.locator("input").first.select_text()
        page.keyboard.type(first)
        page.keyboard.press("Tab")
        page.keyboard.type("0,643")
        page.keyboard.press("Enter")
        expect(box.locator("[data-verdict]")).to_have_attribute("data-verdict", verdict)


def test_the_front_page_lists_every_page_in_its_part(page, address):
    page.goto(address("index"))
    contents = page.get_by_role("navigation", name="Chapters")
    expect(contents.locator("h3")).to_have_text([part["caption"] for part in TOC["parts"]])
    links = contents.locator("a").evaluate_all(
        "all => all.map(a => a.getAttribute('href'))"
    )
    assert links == [f"{name}.html" for name in PAGES[1:]]


@pytest.mark.parametrize(
    ("name", "opening"), [("index", "figure.lab"), ("02-normal-equations", ".lab-table")]
)
def test_folded_code_comes_after_the_first_picture(name, opening, page, address):
    typeset(page, address(name))
    shown, fold = (page.locator(f"article {s}").first for s in (opening, "summary"))
    assert fold.bounding_box()["y"] > shown.bounding_box()["y"]
    fold.press("Enter")
    expect(page.locator("details[open] pre")).to_contain_text("import numpy")


def test_a_chapter_loads_little_and_holds_still(browser, site):
    _, shift, code, fonts = open_cold(browser, site / "book" / "05-svd.html")
    assert shift < 0.001 and 0 < code <= 250 and 0 < fonts <= 500


def test_pages_frames_and_the_site_are_small(site):
    def largest(paths):
        return max(len(gzip.compress(path.read_bytes())) for path in paths)

    assert largest(site.glob("book/*.html")) <= 200_000
    assert largest(site.glob("_static/labs/*.js")) <= 500_000
    assert sum(path.stat().st_size for path in site.rglob("*")) <= 60_000_000
