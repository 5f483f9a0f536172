"""What the workbench answers. Expected values are SciPy's or NumPy's."""

import base64
import csv
import io

import numpy as np
import pytest
import scipy.interpolate
import scipy.optimize

from lsqlab import datasets
from lsqlab.browser.workbench import serve_workbench

X = np.linspace(0.5, 10, 30)
SIGMA = 0.05 + 0.01 * X
Y = 5 * np.exp(-X / 2) + 1 + SIGMA * np.random.default_rng(0).standard_normal(30)
TEXT = "t\tv\ts\n" + "".join(
    f"{x}\t{y}\t{s}\n" for x, y, s in zip(X, Y, SIGMA, strict=True)
)


def decay(x, a, tau, b):
    return a * np.exp(-x / tau) + b


def ask(text=TEXT, **more):
    request = {"task": "fit", "source": {"text": text}, "x": "t", "y": "v"}
    return serve_workbench({**request, "model": "a*exp(-x/tau) + b", **more})


def estimates(answer):
    """The values and errors shown, once the script and the results are seen to agree."""
    assert "error" not in answer, answer
    shown = np.array([p["estimate"].split(" ± ") for p in answer["parameters"]], float).T
    space = {}
    exec(answer["script"], space)
    result = space["result"]
    values = result.params if "model" in space else result.coefficients
    saved = [row[1:3] for row in csv.reader(io.StringIO(answer["csv"])) if len(row) > 1]
    np.testing.assert_allclose(np.array(saved[1:], float).T, [values, result.stderr], 1e-6)
    np.testing.assert_allclose(shown[0], values, 1e-6)
    np.testing.assert_allclose(shown[1], result.stderr, 1e-4)
    return shown


@pytest.mark.parametrize("absolute", [False, True])
def test_a_weighted_fit_with_no_start(absolute):
    values, cov = scipy.optimize.curve_fit(decay, X, Y, [5, 2, 1], SIGMA, absolute)
    answer = ask(sigma="s", absolute=absolute)
    np.testing.assert_allclose(estimates(answer), [values, np.diag(cov) ** 0.5], 1e-4)
    curve = answer["curves"]["linear"]
    assert (curve["low"] < curve["y"]).all() and answer["warnings"] == []


def test_fixed_bounded_and_partly_started_parameters():
    settings = {"b": {"start": "0.9", "fixed": True}, "tau": {"start": "1", "high": "1.5"}}
    answer, shape = ask(settings=settings), np.exp(-X / 1.5)
    np.testing.assert_allclose(
        estimates(answer)[0], [shape @ (Y - 0.9) / (shape @ shape), 1.5, 0.9], 1e-6
    )
    assert [p["interval"] for p in answer["parameters"][1:]] == ["at its bound", "fixed"]


@pytest.mark.parametrize(
    "model", [{"model": "a + bx"}, {"kind": "polynomial", "degree": "1"}]
)
def test_a_robust_loss_ignores_an_outlier(model):
    y = 1 + 2 * X + 0.01 * np.sin(9 * X) + 50 * (X[-1] == X)
    text = "t,v\n" + "".join(f"{a},{b}\n" for a, b in zip(X, y, strict=True))
    np.testing.assert_allclose(
        estimates(ask(text, loss="cauchy", **model))[0], [1, 2], 0.02
    )


@pytest.mark.parametrize("absolute", [False, True])
def test_a_polynomial_and_a_spline(absolute):
    values, cov = np.polyfit(X, Y, 3, w=1 / SIGMA, cov="unscaled" if absolute else True)
    shown = estimates(ask(kind="polynomial", degree="3", sigma="s", absolute=absolute))
    np.testing.assert_allclose(shown[:, ::-1], [values, np.diag(cov) ** 0.5], 1e-4)
    knots = np.r_[[0.5] * 3, np.linspace(0.5, 10, 4), [10] * 3]
    spline = scipy.interpolate.make_lsq_spline(X, Y, knots)
    np.testing.assert_allclose(estimates(ask(kind="spline", knots="2"))[0], spline.c, 1e-6)


def test_rows_left_out_are_counted_and_named():
    text = "t,v,s\n1,2,1\n2,,1\n3,6,0\n4,8.1,1\n5,n/a,1\n6,12,1\n"
    notes = " ".join(ask(text, model="k x", sigma="s")["notes"])
    assert "2 rows left out, with no finite number in “v”: data rows 2, 5." in notes
    assert "σ is not above zero: data row 3." in notes and "3 points" in notes


def test_a_file_in_utf_16_with_dates():
    rows = "".join(f"2024-01-{day:02};{2 * day},5\n" for day in (1, 2, 5, 9))
    source = {"file": base64.b64encode(f"t;v\n{rows}".encode("utf-16")).decode()}
    np.testing.assert_allclose(estimates(ask(source=source, model="a + bx"))[0], [2.5, 2])


def test_a_columns_name_stays_text_in_the_script_and_the_results():
    name = "=1+1;\"'''\\ {names}\nraise SystemExit"
    text = 't,"' + name.replace('"', '""') + '"\n1,2\n2,4.1\n3,6\n'
    column = serve_workbench({"task": "describe", "source": {"text": text}, "model": ""})
    answer = ask(text, y=column["table"]["columns"][1], model="k x")
    assert (
        estimates(answer)[0] == pytest.approx(28.2 / 14)
        and "SystemExit" in answer["script"]
    )
    for delimiter in ",;\t":
        rows = csv.reader(io.StringIO(answer["csv"]), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.startswith("=")]


def test_parameters_that_the_data_cannot_settle_get_a_warning_with_a_link():
    (warning,) = ask(model="a*b*x + c")["warnings"]
    assert "cannot settle" in warning["text"] and "a, b" in warning["text"]
    assert warning["href"].startswith("13-practice.html#")


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ({"text": " "}, "no data yet"),
        ({"text": "t,v\n1,2\n2,3\n"}, "too few points"),
        ({"text": "t,v\n1,a\n2,b\n"}, "holds text"),
        ({"y": "w"}, "Choose a column for y"),
        ({"model": "a*(x"}, "could not be read"),
        ({"model": "a*ln(-x)"}, "finite"),
        ({"settings": {"a": {"fixed": True}}}, "To fix a"),
        ({"settings": {"a": {"low": "1,5"}}}, "lower bound of a"),
        ({"settings": {"a": {"low": "2", "high": "1"}}}, "above its upper"),
        ({"absolute": True}, "column for σ"),
        ({"kind": "polynomial", "degree": "1e9"}, "whole number"),
    ],
)
def test_trouble_is_named(more, reason):
    assert reason in ask(**more)["error"]


@pytest.mark.parametrize("name", datasets.names())
def test_each_data_set_can_be_chosen(name):
    table = serve_workbench({"task": "describe", "source": {"sample": name}, "model": ""})[
        "table"
    ]
    assert len(table["numeric"]) >= 2 and "Source:" in table["summary"]
