"""Turn the workbench's form into one call of `fit` or `curve_fit`, and into its script."""

from __future__ import annotations

import textwrap
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import lsqlab

from .formula import Formula, read_formula
from .points import Points

MAX_DEGREE, MAX_KNOTS = 30, 100
SCRIPT = """\
# A fit from lsqlab's workbench. Run it wherever lsqlab is installed.
import numpy as np

import lsqlab

{data}

{model}result = lsqlab.{call}

for name, value, error, (low, high) in zip(
    {names}, result.{values}, result.stderr, result.intervals()
):
    print(f"{{name}} = {{value:.10g}} +/- {{error:.5g}}", end=", ")
    print(f"95% interval {{low:.7g}} to {{high:.7g}}")
"""


@dataclass(frozen=True)
class Model:
    """A formula; or else a polynomial or a spline, whose `size` is its degree or knots."""

    kind: str
    names: list[str]
    reading: str
    formula: Formula | None = None
    size: int = 0


def _count(text: str, what: str, most: int) -> int:
    if not (text.strip().isdecimal() and len(text) < 9 and int(text) <= most):
        raise ValueError(f"Give the {what} as a whole number from 0 to {most}.")
    return int(text)


def model_from(request: dict[str, Any]) -> Model:
    kind = request.get("kind", "formula")
    if kind == "polynomial":
        degree = _count(request["degree"], "degree", MAX_DEGREE)
        terms = ["c0", "c1 * x", *(f"c{j} * x^{j}" for j in range(2, degree + 1))]
        names = [f"c{j}" for j in range(degree + 1)]
        return Model(kind, names, f"y = {' + '.join(terms[: degree + 1])}", size=degree)
    if kind == "spline":
        knots = _count(request["knots"], "number of knots", MAX_KNOTS)
        reading = f"y = c0 * B0(x) + … + c{knots + 3} * B{knots + 3}(x), of cubic B-splines"
        return Model(kind, [f"c{j}" for j in range(knots + 4)], reading, size=knots)
    formula = read_formula(request["model"], request.get("x", "x"))
    return Model(kind, list(formula.parameters), f"y = {formula.reading}", formula)


def _setting(row: dict[str, Any], key: str, name: str, default: float) -> float:
    if not (text := row.get(key, "").strip().replace("−", "-").replace("∞", "inf")):
        return default
    with suppress(ValueError):
        if np.isfinite(value := float(text)) or value == default:
            return value
    what = {"start": "start", "low": "lower bound", "high": "upper bound"}[key]
    raise ValueError(f"The {what} of {name} is “{text:.40}”. Write it like 2.5 or 1e-3.")


def _start_and_bounds(name: str, row: dict[str, Any]) -> tuple[float, float, float]:
    """The start is NaN if none is given."""
    start = _setting(row, "start", name, np.nan)
    low, high = _setting(row, "low", name, -np.inf), _setting(row, "high", name, np.inf)
    if low > high:
        raise ValueError(f"The lower bound of {name} is above its upper bound.")
    if start < low or start > high:
        raise ValueError(f"The start of {name} is outside its bounds.")
    if row.get("fixed") and np.isnan(start):
        raise ValueError(f"To fix {name}, give its value under Start.")
    return (start, start, start) if row.get("fixed") else (start, low, high)


def _literal(value: Any) -> str:
    """Python that gives the very same value."""
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(
            ", ".join(map(_literal, value))
        )
    if isinstance(value, float) and np.isinf(value):
        return "np.inf" if value > 0 else "-np.inf"
    return repr(value)


@dataclass(frozen=True)
class Plan:
    model: Model
    points: Points
    options: dict[str, Any] = field(default_factory=dict)  # keyword arguments, as literals

    def carry_out(self) -> Any:
        model, x, y, sigma = self.model, self.points.x, self.points.y, self.points.sigma
        if model.formula:
            return lsqlab.curve_fit(
                model.formula.model(), x, y, sigma=sigma, **self.options
            )
        basis = (
            lsqlab.BSplines(np.linspace(x.min(), x.max(), model.size + 2))
            if model.kind == "spline"
            else lsqlab.Monomials(model.size)
        )
        weights = None if sigma is None else 1 / sigma
        return lsqlab.fit(basis, x, y, weights=weights, **self.options)

    def script(self) -> str:
        """What `carry_out` does, as a program. The user's text is only ever a literal."""
        model, weighted, data = self.model, self.points.sigma is not None, []
        for role, label in self.points.labels.items():
            numbers = _literal(getattr(self.points, role).tolist())[1:-1]
            lines = textwrap.indent(
                textwrap.fill(numbers, 84, break_on_hyphens=False), "    "
            )
            data.append(f"# The column {label!r}\n{role} = np.array([\n{lines}\n])")
        if formula := model.formula:
            signature = ", ".join(["x", *formula.parameters.values()])
            body = formula.python + " + 0 * x" * (not formula.has_x)
            definition = f"\ndef model({signature}):\n    return {body}\n\n\n"
            call = ["curve_fit(model, x, y", *["sigma=sigma"] * weighted]
        else:
            knots = f"BSplines(np.linspace(x.min(), x.max(), {model.size + 2}))"
            basis = knots if model.kind == "spline" else f"Monomials({model.size})"
            definition = f"basis = lsqlab.{basis}\n"
            call = ["fit(basis, x, y", *["weights=1 / sigma"] * weighted]
        call += [f"{key}={_literal(value)}" for key, value in self.options.items()]
        return SCRIPT.format(
            data="\n".join(data),
            model=definition,
            call=", ".join(call) + ")",
            names=model.names,
            values="params" if model.formula else "coefficients",
        )


def plan_from(request: dict[str, Any], points: Points) -> Plan:
    model, settings = model_from(request), request.get("settings", {})
    rows = [_start_and_bounds(name, settings.get(name, {})) for name in model.names]
    start, low, high = np.array(rows).T
    if (free := int((low < high).sum())) > len(points.x):
        raise ValueError(
            f"There are {free} parameters to fit, and too few points: {len(points.x)}. "
            "Add points, or choose a simpler model."
        )
    if model.kind == "spline" and points.x.min() == points.x.max():
        raise ValueError("Every point has the same x, so there is no room for a spline.")
    options: dict[str, Any] = {}
    if np.isfinite([low, high]).any():
        options["bounds"] = low.tolist(), high.tolist()
    if request.get("loss"):
        options["loss"] = request["loss"]
    if request.get("absolute"):
        if points.sigma is None:
            raise ValueError("To take the errors from σ alone, choose a column for σ.")
        options["absolute_sigma"] = True
    plan = Plan(model, points, options)
    if not model.formula or np.isnan(start[low < high]).all():
        return plan
    if (missing := np.isnan(start)).any():
        # Find the other starts by a fit that holds the given ones still.
        held = np.where(missing, np.array([low, high]), start).tolist()
        with warnings.catch_warnings(action="ignore"):
            start = replace(plan, options=options | {"bounds": held}).carry_out().params
    return replace(plan, options={"p0": start.tolist(), **options})
