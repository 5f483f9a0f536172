"""Answer boxes, typed into in a real browser."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

from lsqlab._view import VARIABLE
from lsqlab.exercises import ask, check_lstsq

PAGE = (
    '<!doctype html><html lang="en" data-theme="{theme}"><meta charset="utf-8">'
    "<title>Boxes</title><body {body}><main><h1>Boxes</h1>{outputs}</main>"
)


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page(viewport={"width": 375, "height": 800})
    yield page
    page.close()


@pytest.fixture
def show(page, tmp_path):
    def show(*outputs, theme="light", body=""):
        html = "".join(output._repr_html_() for output in outputs)
        path = tmp_path / "boxes.html"
        path.write_text(PAGE.format(theme=theme, body=body, outputs=html), encoding="utf-8")
        page.goto(path.as_uri())

    return show


@pytest.fixture
def parse(show, page):
    show(ask("a", "a", 1))
    return lambda texts: page.evaluate("texts => texts.map(lsqlabAnswers.parse)", texts)


def answer(page, *entries):
    """Type into the first box, by keyboard alone, and return the verdict."""
    page.locator("input").first.focus()
    for i, entry in enumerate(entries):
        page.keyboard.press("Tab" if i else "ControlOrMeta+a")
        page.keyboard.insert_text(str(entry))
    page.keyboard.press("Enter")
    return page.locator("[data-verdict]").first.get_attribute("data-verdict")


READABLE = {
    0.8333: ["0.8333", ".8333", "0,8333", " +0.8333 ", "８３３３e-4"],
    5 / 6: ["5/6", "5 / 6", "5÷6", "⅚", "1/2+1/3"],
    -0.5: ["-1/2", "−1/2", "–1/2", "—.5", "‐ 1 / 2", "1/-2", "-½", "-2^-1"],
    2e-3: ["2e-3", "2E−3", "2 e -3", "2×10^-3", "2 X 10^(-3)", "2·10⁻³", "2*10**-3"],
    3 * math.sqrt(2): [
        "3√2",
        "3*sqrt(2)",
        "3 SQRT 2",
        "3*2^(1/2)",
        "√(18)",
        "6/√2",
        "√2√9",
    ],
    -4: ["-2^2", "-2²", "2(1-3)", "-2^{2}"],
    512: ["2^3^2"],
    0.833: ["0,833", "0. 833", "0 .833", "= 0.833", "≈0.833"],
    8: ["2ˆ3", "2⨯4", "np.sqrt(64)", "2 · 4", "2·2²", "0.5·16", "2^4/2", "-(-8)"],
    math.pi / 2: ["π/2", "Pi / 2", "0.5pi"],
    math.exp(-1): ["exp(-1)", "e^-1", "1/e"],
}
UNREADABLE = {
    "ambiguous": [
        "1,000",
        "-12,345",
        "1/2√2",
        "1/2(3)",
        "√2π",
        "1½",
        "1e^-3",
        "1e",
        "log(2)",
        *["0·833", "1·5×10^3", "2.10^-3", "2^1/2", "2^-1/2", "e^2pi", "E-3"],
        *["+-1", "--1", "(1,2)"],
    ],
    "one number": ["1,000,000", "1.000,5", "1.2.3", "1, 2", "."],
    "side by side": ["1 2", "1 1/2", "(2)3"],
    "empty": ["", "  "],
    "too soon": ["(1", "1+", "sqrt"],
    "zero": ["1/0", "0/0"],
    "real": ["sqrt(-1)", "(-8)^(1/3)"],
    "store": ["1e999", "9^9^9", "1e-999", "1/1e999"],
    "needs ^": ["2×10-3", "(2×10-3)/3"],
    "value alone": ["x = 2"],
    "not understood": ["alert(1)", "constructor", "NaN", "Infinity", "1)", "5%", "2₃"],
    "200 characters": ["1" * 201],
}


def test_numbers_are_read_as_students_type_them(parse):
    for value, texts in READABLE.items():
        assert parse(texts) == [{"value": pytest.approx(value)}] * len(texts), texts


def test_what_cannot_be_read_gets_its_reason(parse):
    for reason, texts in UNREADABLE.items():
        for text, reading in zip(texts, parse(texts), strict=True):
            assert reason in reading.get("reason", ""), (text, reading)


def test_formatted_numbers_are_read_back(parse):
    rng = random.Random(1)
    values, texts = [], []
    for _ in range(2000):
        value = rng.uniform(-10, 10) * 10.0 ** rng.randint(-30, 30)
        text = format(value, rng.choice(["", ".5e", ".2E", ".9g", ".6f"]))
        values.append(float(text))
        text = text.replace("e", rng.choice(["e", "×10^", " * 10 ** "]))
        texts.append(text.replace("-", rng.choice("-−–")) + rng.choice(["", " "]))
    assert [r["value"] for r in parse(texts)] == pytest.approx(values, rel=1e-14, abs=0)


def test_the_parser_never_throws(parse):
    rng = random.Random(2)
    pieces = [*"0123456789.,+-*/^()[]{}√πe×²⁻½ <>&'\\İ😀\0", "sqrt", "exp", "__proto__"]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 9))) for _ in range(5000)]
    readings = parse([*texts, "(" * 200, "-" * 200, "√" * 199 + "2"])
    assert all(r.get("reason") or math.isfinite(r["value"]) for r in readings)
    assert sum("value" in r for r in readings) > 100


def test_three_digits_are_right_and_an_error_in_the_third_is_not(show, page):
    rng = np.random.default_rng(3)
    values = [1.005, 0.3125, 9.995, -999.5, 1e-9, *np.exp(rng.uniform(-40, 40, 60))]
    show(*(ask(f"a{i}", "a", value) for i, value in enumerate(values)))
    verdicts = """texts => [...document.forms].map((form, i) => {
        form.querySelector("input").value = texts[i];
        form.requestSubmit();
        return form.querySelector("[data-verdict]").dataset.verdict;
    })"""
    assert set(page.evaluate(verdicts, [f"{v:.2e}" for v in values])) == {"right"}
    assert set(page.evaluate(verdicts, [str(1.011 * v) for v in values])) == {"wrong"}
    assert set(page.evaluate(verdicts, ["0"] * len(values))) == {"wrong"}


@pytest.mark.parametrize(
    ("value", "options", "right", "wrong"),
    [
        (5 / 6, {}, ["0.833"], ["0.83"]),
        (5 / 6, {"digits": 5}, ["0.83333"], ["0.8333"]),
        (100, {"rtol": 0.1}, [110], [111]),
        (1000, {"rtol": 0}, [1000], [1001]),
        (3e-17, {"atol": 1e-9}, [0], [1e-8]),
        (0, {}, [0], [1e-9]),
        (1e-7, {"magnitude": True}, ["1e-8"], ["2e-6"]),
        (-1e-7, {"magnitude": 2}, ["-2e-6"], ["1e-7"]),
        ([2, 3e-16], {}, [2, 0], [2, 0.001]),
        ([1, 1e-10], {}, [1, 1e-10], [1, 0]),
        ([1, 1e-16], {"atol": 0}, [1, 1e-16], [1, 0]),
        ([1, 2], {"signs": "columns"}, [-1, -2], [-1, 2]),
        ([[1, 2], [3, 4]], {"signs": "columns"}, [-1, 2, -3, 4], [-1, -2, 3, 4]),
        ([[1, 2], [0, 4]], {"signs": "rows"}, [-1, -2, 0, 4], [-1, 2, 0, 4]),
    ],
)
def test_tolerances_and_signs(show, page, value, options, right, wrong):
    show(ask("a", "a", value, **options))
    assert answer(page, *right) == "right"
    assert answer(page, *wrong) == "wrong"


def test_a_miss_marks_its_entries_and_brings_the_hint(show, page):
    show(ask("a", "R", [[5, 3], [0, 1]], hint="Try r₁₁."), ask("b", "b", 2))
    address = page.url
    assert answer(page, 5, "1,000", 0, 7) == "unreadable"
    assert "Try r₁₁" not in page.inner_text("main")
    assert answer(page, 5, 4, 0, 1) == "wrong"
    assert page.get_attribute("[aria-invalid=true]", "aria-label") == "R, row 1, column 2"
    assert "row 1, column 2.\nHint: Try r₁₁." in page.inner_text("[role=status]")
    assert answer(page, 5, 3, 0, 1) == "right"
    page.keyboard.type("1")
    assert page.locator("[data-verdict='']").count() == 2
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert page.get_attribute("[data-verdict]", "data-verdict") == "wrong"
    assert page.url == address


def test_text_stays_text(show, page):
    text = '"></script><b>$x$</b>'
    show(ask(text, text, 1, hint=text))
    assert answer(page, "<b>1</b>") == "unreadable"
    assert answer(page, 2) == "wrong"
    assert page.inner_text("form").count(text) == 2
    assert page.locator("b").count() == 0


@pytest.mark.parametrize(
    "look", [{}, {"theme": "dark"}, {"body": 'data-jp-theme-light="false"'}]
)
def test_boxes_fit_a_phone_and_satisfy_axe(show, page, look):
    reports = [check_lstsq(f) for f in (None, lambda A, b: A @ b)]
    show(
        ask("a", "x", [1, 2]), ask("b", "Q", np.eye(4)), ask("c", "κ", 2), *reports, **look
    )
    for entries in [(1, 2), (1, 3), (1, "?")]:
        answer(page, *entries)
        assert Axe().run(page).response["violations"] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for control in page.locator("input, button").all():
        assert min(control.bounding_box()[side] for side in ("width", "height")) >= 44


def test_the_book_gets_the_form_alone(monkeypatch):
    monkeypatch.setenv(VARIABLE, "page")
    html = ask("a", "a", 1)._repr_html_()
    assert html.startswith("<form")
    assert html.endswith("</form>")


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        ([1, np.nan], {}, r"answer\[1\] is nan"),
        (1j, {}, "real"),
        ("1", {}, "real"),
        (None, {}, "real"),
        ([[1], [1, 2]], {}, "real"),
        ([], {}, "shape"),
        (np.eye(7), {}, "a part of it"),
        (1, {"digits": 0}, "digits"),
        (1, {"rtol": -1}, "rtol"),
        (1, {"rtol": 0.1, "magnitude": True}, "only one"),
        (1, {"signs": "any"}, "signs"),
    ],
)
def test_bad_arguments_are_named(value, options, message):
    with pytest.raises(ValueError, match=message):
        ask("a", "a", value, **options)


def test_no_script_looks_behind_which_would_stop_all_of_them_in_older_safari():
    scripts = list((Path(__file__).parents[2] / "lsqlab").rglob("*.js"))
    assert scripts
    assert [s.name for s in scripts if re.search(rb"\(\?<[=!]", s.read_bytes())] == []
