"""The rules that every lab keeps, in either view."""

import subprocess
import sys

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

from lsqlab.labs import Choice, LabError, Point, Slider, lab, panels, show, still, table
from tests.support.live import controls, shown


@pytest.fixture
def ax():
    _, axes = panels(1)
    axes.plot([0, 1], [0, 1])
    axes.set(xlim=(0, 5), ylim=(0, 5), title="still")
    yield axes
    plt.close("all")


@pytest.fixture
def in_book(monkeypatch):
    monkeypatch.setenv("LSQLAB_VIEW", "page")


def test_the_algorithms_load_neither_matplotlib_nor_ipywidgets():
    code = "import sys, lsqlab; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


def test_a_failure_at_one_stop_names_the_lab_and_the_values(ax, in_book):
    with pytest.raises(LabError, match=r"ratio failed at n=3, kind='b': ZeroDivisionError"):

        @lab(ax.figure, n=Slider(1, 4), kind=Choice("a", "b"))
        def ratio(n, kind):
            return {"ratio": 1 / (n - 3) if kind == "b" else 0}


def test_too_many_states_are_refused_before_any_is_drawn(ax, in_book):
    calls = []
    with pytest.raises(ValueError, match="5,041 states"):
        lab(ax.figure, a=Slider(1, 71), b=Slider(1, 71))(lambda a, b: calls.append(a))
    assert calls == []


def test_controls_must_match_the_parameters(ax):
    with pytest.raises(ValueError, match="do not match its parameters"):
        lab(ax.figure, a=Slider(1, 3))(lambda b: None)


def test_drawing_through_pyplot_leaves_its_other_figures_alone(ax):
    other, show = plt.figure(), plt.show
    lab(ax.figure, n=Slider(1, 3))(lambda n: plt.plot([n]) and None).readouts(n=2)
    assert plt.get_fignums() == [other.number] and not other.axes and plt.show is show


def test_a_function_that_opens_two_figures_is_refused(ax, in_book):
    with pytest.raises(LabError, match="opened 2 figures"):
        lab(ax.figure, n=Slider(1, 3))(lambda n: {k: plt.subplots() for k in "ab"})
    assert plt.get_fignums() == []


def test_readouts_have_true_minus_signs_and_words_keep_their_hyphens(ax):
    words = {"a": -1.5e-7, "b": "Gauss-Newton, steps 3-5, at -2"}
    markup = shown(lab(ax.figure, n=Slider(1, 3))(lambda n: words))
    assert ">−1.5e−7<" in markup and "Gauss-Newton, steps 3-5, at −2" in markup


def test_frames_do_not_pile_up_or_depend_on_their_order(ax):
    @lab(ax.figure, n=Slider(1, 4))
    def dot(n):
        ax.plot(n, n, "o")
        ax.bar([n], [1])
        ax.legend([f"n = {n}"])

    (slider,), seen = controls(dot), {}
    for n in (1, 2, 3, 4):
        slider.value = n
        seen[n] = shown(dot)
    assert len(set(seen.values())) == 4
    assert len(ax.lines) == 1 and not ax.patches and ax.get_legend() is None
    assert dot._film.frame((1,)) == dot._film.frame((1,))


@pytest.mark.parametrize(
    "helper",
    [
        "def total(n): return n * y.sum()",
        "total = cache(lambda n: n * y.sum())",
        "@cache\ndef total(n): return n and total(n - 1) + y.sum()",
        "held = [cache(lambda n: n * y.sum())]; total = lambda n: held[0](n)",
        "total = partial(lambda k, n: k * n * y.sum(), 1)",
        "total = np.vectorize(lambda n: n * y.sum())",
        "class Sum:\n def __call__(self, n): return n * y.sum()\ntotal = Sum()",
    ],
)
def test_a_lab_keeps_its_variables_when_later_cells_reuse_them(ax, helper):
    notebook = {"ax": ax, "lab": lab, "Slider": Slider, "np": np}
    cell = f"""
from functools import cache, partial
y = np.array([1.0, 2.0])
{helper}
@lab(ax.figure, n=Slider(1, 3))
def kept(n): return dict(total=total(n))
"""
    exec(cell, notebook)
    exec("y[:] = 0; y = 'gone'; total = None; ax = None", notebook)
    assert notebook["kept"].readouts(n=2) == {"total": 6}
    assert notebook["y"] == "gone"


def test_the_jupyter_view_survives_an_error_and_has_no_output_widget(ax):
    @lab(ax.figure, n=Slider(0, 2))
    def ratio(n):
        return {"ratio": 1 / (n - 1)}

    (slider,) = controls(ratio)
    slider.value = 1
    assert "ratio failed at n=1" in shown(ratio)
    slider.value = 2
    assert "failed" not in shown(ratio) and ratio.values == {"n": 2}
    assert not controls(ratio, widgets.Output)


def test_a_state_is_saved_for_slides_and_nothing_is_overwritten(ax, tmp_path):
    @lab(ax.figure, n=Slider(1, 4))
    def dot(n):
        ax.plot(n, n, "o")

    controls(dot)[0].value = 3
    for name, values in {"now": {}, "three": {"n": 3}, "one": {"n": 1}}.items():
        dot.save(tmp_path / f"{name}.png", **values)
    now, three, one = (plt.imread(tmp_path / f"{n}.png") for n in ("now", "three", "one"))
    assert np.array_equal(now, three) and not np.array_equal(now, one)
    with pytest.raises(FileExistsError):
        dot.save(tmp_path / "one.png")
    assert np.array_equal(plt.imread(tmp_path / "one.png"), one)
    with pytest.raises(ValueError, match="suffix"):
        dot.save(tmp_path / "dot.docx")
    with pytest.raises(ValueError, match="no control m"):
        dot.save(tmp_path / "dot.pdf", m=1)


def test_displays_show_numbers_as_mathematics_and_text_as_text(ax):
    assert r"\begin{bmatrix}1 & 2.5\times 10^{-7}\end{bmatrix}" in repr(
        show(A=[[1, 2.5e-7]])
    )
    assert "<td>&lt;b&gt;</td>" in table(["a"], [["<b>"]])._repr_html_()
    assert 'aria-label="&lt;i&gt;"' in still(ax.figure, "<i>")._repr_html_()


@pytest.mark.parametrize(
    ("control", "warned"), [(Point([1, 2], [1, 2]), True), (Slider(1, 2), False)]
)
def test_jupyter_says_that_its_plots_take_no_clicks(ax, control, warned):
    heading = controls(lab(ax.figure, at=control)(lambda at: None), widgets.HTML)[0]
    assert ("clicks only in the built book" in heading.value) == warned


@pytest.mark.parametrize("limits", [(-1.1, 1.1), (0.0011, -0.0011), (1e5, 9e5)])
def test_wide_tick_labels_are_thinned_until_they_do_not_touch(limits):
    fig, ax = panels(1)
    ax.set(xlim=limits, ylabel="y", ylim=(-0.5, 1.5))
    still(fig, "crowded")
    shown = [
        t for t in ax.get_xticklabels() if min(limits) <= t.get_position()[0] <= max(limits)
    ]
    spans = np.sort([text.get_window_extent().intervalx for text in shown], axis=0)
    assert len(shown) >= 3 and (spans[1:, 0] > spans[:-1, 1] + 2).all()
