"""Formulas as students write them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import exp, log, pi, sin, sqrt

from lsqlab.browser.formula import FormulaError, read_formula

X = np.array([0.5, 1.25, 3.0])
READ = {
    "a*exp(-x/tau) + b": lambda x, a, tau, b: a * exp(-x / tau) + b,
    "y = mx + b": lambda x, m, b: m * x + b,
    "ax^2 + bx + c": lambda x, a, b, c: a * x**2 + b * x + c,
    "a1x² − 2x + a0": lambda x, a1, a0: a1 * x**2 - 2 * x + a0,
    "f(u) = A e^(-ku)": lambda x, A, k: A * exp(-k * x),
    "N = Ae^{-t/τ}": lambda x, A, τ: A * exp(-x / τ),
    "Asin(2πx/T + φ)": lambda x, A, T, φ: A * sin(2 * pi * x / T + φ),
    "a + b ln x": lambda x, a, b: a + b * log(x),
    "Vmax·x/(Km + x)": lambda x, Vmax, Km: Vmax * x / (Km + x),
    "a(x-1)(x+b)": lambda x, a, b: a * (x - 1) * (x + b),
    "-a^2^x + 2e-3": lambda x, a: -(a ** (2**x)) + 0.002,
    "a x^-2 + e": lambda x, a, e: a / x**2 + e,
    "a|x - b| + √x": lambda x, a, b: a * abs(x - b) + sqrt(x),
    "a * np.Exp(x)**2 / 3 / b": lambda x, a, b: a * exp(x) ** 2 / 3 / b,
    "a x^2 exp(-bx)": lambda x, a, b: a * x**2 * exp(-b * x),
    "k*time": lambda x, k: k * x,
    "c": lambda x, c: c + 0 * x,
}


@pytest.mark.parametrize(("text", "expected"), READ.items())
def test_what_students_write_is_read(text, expected):
    formula = read_formula(text, column="time")
    names = expected.__code__.co_varnames[1:]
    assert tuple(formula.parameters) == names
    values = np.linspace(1.1, 1.9, len(names))
    np.testing.assert_allclose(formula.model()(X, *values), expected(X, *values), 1e-14)


def test_names_that_python_reserves_are_renamed_in_python_only():
    formula = read_formula("np + lambda*x + lambda_")
    assert formula.reading == "np + lambda * x + lambda_"
    assert len(set(formula.parameters.values()) - {"np", "lambda"}) == 3


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "empty"),
        ("a*(x + 1", "closing bracket"),
        ("a/2x", "denominator"),
        ("a e^-kx", "exponent"),
        ("a*sin^2(x)", "brackets"),
        ("a sin 2x", "applies to"),
        ("1,5*a*x", "comma"),
        ("a*x 2", "sign is missing"),
        ("a*erf(x)", "erf is not one of the functions"),
        ("ln(y) = a*x", "before the equals sign"),
        ("a*x + b*y", "y is what is fitted"),
        ("2*x", "no parameter"),
        ("a*u + b", "no x"),
        ("a*x + 1e999", "too large"),
        ("__import__('os').getcwd()", "not one of the functions"),
        ("a*x.real", "“.”"),
        ("(" * 200 + "a" + ")" * 200, "nested"),
        ("a+" * 300 + "x", "longer"),
    ],
)
def test_what_cannot_be_read_is_named(text, reason):
    with pytest.raises(FormulaError, match=reason):
        read_formula(text)


PIECES = [
    "a",
    "b",
    "x",
    "e",
    "2",
    ".5",
    "+",
    "-",
    "*",
    "/",
    "^",
    "(",
    ")",
    "|",
    "sin",
    "ln",
    "π",
    "²",
    "√",
    "=",
    "'",
    "[",
    "]",
    "_",
    "٣",
] + [" "]


@settings(max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_is_refused_or_agrees_with_its_exported_python(text):
    try:
        formula = read_formula(f"k*x + {text}")
    except FormulaError:
        return
    given = dict.fromkeys(formula.parameters.values(), np.float64(1.5))
    with np.errstate(all="ignore"):
        ours = formula.model()(X, *given.values())
        if np.isfinite(ours).all():
            np.testing.assert_allclose(
                ours, eval(formula.python, {"np": np, "x": X, **given})
            )
