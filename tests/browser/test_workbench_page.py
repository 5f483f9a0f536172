"""The workbench in a page from disk, with no network. Reference values are SciPy's."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from lsqlab.browser.formula import read_formula
from lsqlab.browser.workbench import ADVICE, CHAPTER
from tests.support.editors import PATIENCE, fit_in, offline_page
from tests.support.site import ROOT

DATA = ROOT / "lsqlab" / "datasets"


@pytest.fixture(scope="module")
def form(browser, site):
    with offline_page(browser, viewport={"width": 375, "height": 700}) as page:
        page.goto((site / "book/workbench.html").as_uri())
        yield page.locator("form[data-workbench]")


def test_what_is_chosen_while_python_loads_is_what_is_fitted(form):
    form.locator("[name=data]").focus()
    form.page.wait_for_timeout(500)  # long enough for the empty form to be asked about
    found = fit_in(form, sample="global_temperature", model="a + b*year")
    assert found["b"][0] == pytest.approx(0.007966, abs=1e-6)
    expect(form.get_by_role("alert")).to_be_empty()


def test_a_file_and_a_formula_give_hubbles_line(form):
    columns = {"x": "distance_Mpc", "y": "velocity_km_per_s"}
    found = fit_in(form, file=DATA / "hubble_1929.csv", **columns, model="y = mx + c")
    assert found["m"] == pytest.approx((454.16, 75.24), abs=0.01)
    assert found["c"][0] == pytest.approx(-40.78, abs=0.01)
    assert re.search(r"298\.1\d* to 610\.1", form.locator(".wb-parameters").inner_text())


def test_a_data_set_and_a_ready_model_on_a_phone_in_both_themes(form):
    choices = {"sample": "puromycin", "group": "state is treated", "kind": "Saturation"}
    found = fit_in(form, **choices)
    np.testing.assert_allclose(
        [found["V"], found["K"]], [(212.684, 6.947), (0.064121, 0.008281)], 1e-4
    )
    page = form.page
    for summary in form.locator("summary").all():
        summary.click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.add_style_tag(content="* { transition: none !important }")
    for theme in ("light", "dark"):
        page.evaluate("theme => { document.documentElement.dataset.theme = theme }", theme)
        assert (
            Axe().run(page, {"include": ["[data-workbench]"]}).response["violations"] == []
        )
    form.get_by_label("Start of K").fill("0.1")
    form.get_by_label("Fix K").check()
    assert fit_in(form)["K"] == (0.1, 0)
    form.get_by_label("Fix K").uncheck()
    form.get_by_label("Start of K").fill("")


def test_pasted_names_stay_text_and_the_exports_repeat_the_fit(form):
    name = "<img src=x onerror=alert(1)>"
    rows = (DATA / "us_population.csv").read_text().replace(",", "\t").split("\n")[1:]
    data = "\n".join([f"year\t{name}", *rows])
    found = fit_in(form, data=data, x="year", y=name, model="K/(1 + e^(-r(x - x0)))")
    values = [found[key][0] for key in ("K", "r", "x0")]
    np.testing.assert_allclose(values, [499.20e6, 0.020567, 1987.84], 3e-5)
    form.get_by_label("Log y axis").check()
    saved = {}
    for action in ("figure", "script"):
        with form.page.expect_download() as download:
            form.locator(f"[data-action={action}]").click()
        saved[action] = download.value.path().read_text(encoding="utf-8")
    words = "".join(ElementTree.fromstring(saved["figure"]).itertext())
    assert name[:20] in words and "10⁸" in words and not form.locator("img").count()
    exec(saved["script"], space := {})
    np.testing.assert_allclose(space["result"].params, values, 1e-6)


def test_trouble_takes_the_place_of_the_last_result(form):
    assert fit_in(form, data="x,y\n1,2\n2,4\n3,7\n", model="a*x^") == {}
    expect(form.get_by_role("alert")).to_contain_text("could not be read")


def test_a_dropped_file_is_read_and_a_question_about_it_can_be_answered(form):
    drop = """(form) => {
        const dataTransfer = new DataTransfer();
        const text = "n\\tm\\n1\\t1,000\\n2\\t2,000\\n3\\t3,003\\n";
        dataTransfer.items.add(new File([text], "a.txt"));
        form.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
    }"""
    form.evaluate(drop)
    expect(form.get_by_role("alert")).to_contain_text("How to read", timeout=PATIENCE)
    form.locator(".wb-reading").evaluate("details => { details.open = true }")
    found = fit_in(form, decimal="comma", x="n", y="m", model="kx")
    assert found["k"][0] == pytest.approx(14.009 / 14)


def test_every_ready_model_can_be_read_and_every_warning_leads_to_a_section(form, site):
    kinds = form.locator("[name=kind] option").evaluate_all(
        "all => all.map((o) => o.value)"
    )
    assert all(read_formula(kind).has_x for kind in kinds if "x" in kind)
    chapter = (site / "book" / CHAPTER).read_text(encoding="utf-8")
    assert [s for _, s in ADVICE.values() if f'id="{s}"' not in chapter] == []
