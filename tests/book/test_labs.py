"""Every lab of every chapter, in a kernel after Run All and in the built page."""

import json
import os
import re
from math import log

import mpmath
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from tests.support.pixels import in_browser, strays
from tests.support.site import NAMED_LABS, NOTEBOOKS, ROOT, slide, with_move

# Gives the readouts at some states, of which the first is the start. Then moves each
# control from there through its stops, and names those that changed nothing.
WORK = """(figure, states) => {
    const all = (selector) => [...figure.querySelectorAll(selector)];
    const seen = (input, i) => {
        move(input, i);
        return all(".lab-layer, output").map((element) => element.innerHTML).join();
    };
    const inputs = all("[data-dial]");
    const read = (state) => {
        inputs.forEach((input, k) => move(input, state[k]));
        return all("output").map((output) => [output.dataset.readout, output.textContent]);
    };
    const shown = states.map(read);
    const idle = inputs.filter((input, k) => {
        read(states[0]);
        const first = seen(input, states[0][k]);
        const { texts } = JSON.parse(input.dataset.dial);
        return texts.every((_, i) => seen(input, i) === first);
    });
    return [shown, idle.map((input) => input.name), all(".lab-caption")[0].textContent];
}"""


def readouts(figure):
    pairs = "all => all.map((output) => [output.dataset.readout, output.textContent])"
    return dict(figure.locator("output").evaluate_all(pairs))


@pytest.fixture(scope="module", params=NOTEBOOKS)
def chapter(request, tmp_path_factory):
    """A chapter's name, its notebook after Run All, its labs, and the folder it ran in."""
    notebook = nbformat.read(ROOT / "book" / f"{request.param}.ipynb", as_version=4)
    folder = tmp_path_factory.mktemp("alone")
    probe = "__import__('tests.support.probe').support.probe"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"{probe}.before()"))
    notebook.cells.append(nbformat.v4.new_code_cell(f"{probe}.after('labs.json')"))
    # One thread, as in the build, so that even the rounding noise is the same.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": str(ROOT)}
    NotebookClient(notebook, timeout=600).execute(cwd=str(folder), env=environment)
    return request.param, notebook, json.loads((folder / "labs.json").read_text()), folder


def test_run_all_leaves_no_warning_and_no_stray_output(chapter):
    for cell in chapter[1].cells:
        for output in cell.get("outputs", []):
            assert output.output_type != "error" and output.get("name") != "stderr", output
            plain = output.get("data", {}).get("text/plain", "")
            assert "matplotlib" not in plain and "<Figure" not in plain, cell.source


def test_after_run_all_every_control_reaches_both_ends_and_shows_what_it_did(chapter):
    for name, trials in chapter[2].items():
        faults = [t["state"] for t in trials if t["failed"] or not t["unchanged"]]
        assert not faults, name


def test_the_labs_draw_the_quick_way_what_agg_draws_whole(chapter, page):
    *_, labs, folder = chapter
    for name, trials in labs.items():
        whole = [trial["whole"] for trial in trials]
        assert not whole[0] and np.mean(whole) < 0.25, f"{name} changes its backdrop"
        wanted = np.load(folder / f"{name}.npy")
        markup = (folder / f"{name}.html").read_text(encoding="utf-8")
        assert strays(in_browser(page, markup, wanted.shape), wanted).mean() < 2e-4, name


def test_every_control_works_in_the_page_and_readouts_match_the_kernel(
    chapter, page, address
):
    name, _, labs, _ = chapter
    page.goto(address(name))
    figures = page.locator("figure[data-lab]").all()
    assert [figure.get_attribute("data-lab") for figure in figures] == list(labs)
    for figure, (lab, trials) in zip(figures, labs.items(), strict=True):
        states = [trial["state"] for trial in trials]
        slide(figure, states[1])  # not the start, so the frames load
        shown, idle, caption = figure.evaluate(with_move(WORK), states)
        for pairs, trial in zip(shown, trials, strict=True):
            fresh = {k: v for k, v in trial["readouts"].items() if v != "–"}
            assert {k: v for k, v in pairs if v != "–"} == fresh, (lab, trial["state"])
        assert idle == [] and caption, lab


ON_REAL_DATA = {
    "06-bases": ("co2", ["degree", "harmonics"]),
    "12-positioning": ("gps", ["step"]),
    "14-uncertainty": ("hubble", ["level"]),
    "15-outliers": ("york", ["method"]),
}


@pytest.mark.parametrize(("name", "named"), [*NAMED_LABS.items(), *ON_REAL_DATA.items()])
def test_the_named_labs_keep_their_parameters(name, named, site):
    lab, parameters = named
    markup = (site / "book" / f"{name}.html").read_text(encoding="utf-8")
    names = re.findall(rf'id="lab-{lab}-\d+" name="(\w+)"', markup)
    assert list(dict.fromkeys(names)) == parameters


def test_the_normal_equations_stall_where_qr_follows_exact_arithmetic(page, address):
    page.goto(address("02-normal-equations"))
    figure = page.locator("#lab-polynomial")

    def digits_off(degree, method):
        with mpmath.workdps(60):
            xs = mpmath.linspace(-1, 1, 100)
            A = mpmath.matrix([[x**k for k in range(degree + 1)] for x in xs])
            b = mpmath.matrix([mpmath.sin(2 * mpmath.pi * x) + 2 * x for x in xs])
            exact = mpmath.norm(b - A * mpmath.lu_solve(A.T * A, A.T * b))
        slide(figure, [degree - 1, method])
        shown = readouts(figure)["‖r‖"].replace("−", "-")
        return float("inf") if shown == "no fit" else abs(log(float(shown) / exact, 10))

    assert digits_off(5, 0) < 1e-3 and digits_off(22, 0) > 3
    assert digits_off(5, 1) < 1e-3 and digits_off(22, 1) < 1e-2


def test_frames_load_only_when_their_lab_comes_near(page, address):
    loaded = []
    page.on("request", lambda r: "_static/labs/" in r.url and loaded.append(r.url))
    page.goto(address("02-normal-equations"))
    last = page.locator("figure[data-lab]").last
    frames = last.get_attribute("data-frames").removeprefix("..")
    page.wait_for_function("document.querySelector('script[src*=\"_static/labs/\"]')")
    assert not any(url.endswith(frames) for url in loaded)
    with page.expect_request(lambda request: request.url.endswith(frames)):
        last.scroll_into_view_if_needed()
