"""Answer the workbench: describe its table and model, or fit one to the other."""

from __future__ import annotations

import csv
import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from lsqlab import ConvergenceError

from .plan import Plan, model_from, plan_from
from .points import Array, choose_points, outline, table_from

SAMPLES = 400  # points along the drawn curve
CHAPTER = "13-practice.html"
# For the topic of each warning: how to begin it, and the section that explains it.
ADVICE = {
    "undetermined": ("The data cannot settle every parameter", "from-symptom-to-cure"),
    "start": ("This may not be the best fit", "choose-a-model-and-a-start"),
    "noise column": ("A term is lost in rounding", "from-symptom-to-cure"),
    "sigma": ("Look at the uncertainties", "weight"),
    "": ("Take care", "from-symptom-to-cure"),
}
# The solvers speak of their arguments, which the form calls otherwise.
PLAIN = {
    "leave out p0": "clear the starts",
    "pass p0": "give starts",
    "the start p0 =": "the start",
    "p0 =": "the start",
    "a p0": "a start",
    "p0": "the start",
}


def _warning(topic: str, text: str) -> dict[str, str]:
    opening, section = ADVICE.get(topic, ADVICE[""])
    return {"text": f"{opening}: {_in_plain_words(text)}", "href": f"{CHAPTER}#{section}"}


def _in_plain_words(message: str) -> str:
    for argument, words in PLAIN.items():
        message = message.replace(argument, words)
    return message if message.endswith((".", "?")) else f"{message}."


def _or_error(work: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        return work()
    except ConvergenceError as error:
        return {
            "error": "No fit was found. Check that the model can take the data's shape, "
            f"or give starts near the answer. In detail: {_in_plain_words(str(error))}",
            "href": _warning("start", "")["href"],
        }
    except (ValueError, ArithmeticError) as error:
        ours = str(error)[:1].isupper()
        return {"error": str(error) if ours else f"No fit: {_in_plain_words(str(error))}"}
    except MemoryError:
        return {"error": "This fit needs more memory than a page has."}


def _written(value: float, error: float) -> str:
    """At least seven digits, and enough to show a change of a hundredth of the error."""
    ratio = abs(value) / error if 0 < error < np.inf else 1
    return f"{value:.{int(np.clip(np.log10(max(ratio, 1)) + 4, 7, 15))}g}"


def _curve(result: Any, x: Array) -> dict[str, Any]:
    curve = {"x": x, "y": result(x)}
    with suppress(ValueError):  # the model may have a pole between the points
        low, high = result.band(x)
        curve |= {"low": low, "high": high} if np.isfinite(low).any() else {}
    return curve


def _notes(plan: Plan, result: Any, residual: Array) -> list[str]:
    points, size = plan.points, float(residual @ residual)
    count = f"{len(residual):,} points and {result.dof:,} degrees of freedom"
    notes = [f"{plan.model.reading}, fitted to {count}.", *points.notes]
    if points.sigma is None:
        rmse = np.sqrt(size / len(residual))
        notes.append(
            f"The sum of squared residuals is {size:.6g}, and the RMSE {rmse:.4g}."
        )
    else:
        each = (
            f", or {size / result.dof:.3g} for each degree of freedom" if result.dof else ""
        )
        notes.append(f"χ² is {size:.6g}{each}.")
    if plan.options.get("absolute_sigma"):
        notes.append("The errors come from σ alone.")
    else:
        only = "" if points.sigma is None else "; σ only sets the weights"
        notes.append(f"The errors come from the scatter about the curve{only}.")
    if "p0" in plan.options:
        notes.append("This is the minimum reached from the starts that were given.")
    if loss := plan.options.get("loss"):
        notes.append(f"The {loss.title()} loss was minimised, and not the sum of squares.")
    return [*notes, "The band is the 95% interval of the curve, not of a new point."]


def _as_csv(plan: Plan, rows: list[list[Any]], remarks: list[str]) -> str:
    """Remarks begin with #, so that no spreadsheet takes a column's name for a formula."""
    text = io.StringIO()
    columns = [f"{role} is the column {name}" for role, name in plan.points.labels.items()]
    writer = csv.writer(text)
    writer.writerow(["parameter", "value", "standard error", "95% low", "95% high"])
    writer.writerows(rows)
    # A spreadsheet may cut cells at semicolons or tabs, whatever the quotation marks say.
    lines = (" ".join(line.replace(";", ",").split()) for line in (*columns, *remarks))
    writer.writerows([f"# {line}"] for line in lines)
    return text.getvalue()


def _fitted(request: dict[str, Any]) -> dict[str, Any]:
    table = table_from(request["source"])
    points = choose_points(table, request)
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always", UserWarning)
        plan = plan_from(request, points)
        result = plan.carry_out()
        values = result.params if plan.model.formula else result.coefficients
        numbers = np.column_stack([values, result.stderr, result.intervals()]).tolist()
        ends = points.x.min(), points.x.max()
        curves = {"linear": _curve(result, np.linspace(*ends, SAMPLES))}
        if ends[1] > 0:
            first = points.x[points.x > 0].min()
            curves["log"] = _curve(result, np.geomspace(first, ends[1], SAMPLES))
    told = {str(w.message): getattr(w.message, "topic", "") for w in caught}
    if not np.isfinite(result.stderr).all() and "undetermined" not in told.values():
        told["some errors are infinite; add points, or choose a simpler model"] = (
            "undetermined"
        )
    if others := [n for n in plan.model.names if n in table and len(n) > 1]:
        told[f"{others[0]} was fitted as a parameter, though a column has that name"] = ""
    low, high = plan.options.get("bounds", [[np.nan] * len(values)] * 2)
    parameters = []
    for j, name in enumerate(plan.model.names):
        value, error, *interval = numbers[j]
        span = " to ".join(_written(end, error) for end in interval)
        if value in (low[j], high[j]):
            span = "fixed" if low[j] == high[j] else "at its bound"
        estimate = f"{_written(value, error)} ± {error:.5g}"
        parameters.append({"name": name, "estimate": estimate, "interval": span})
    residual = (points.y - result(points.x)) / (1 if points.sigma is None else points.sigma)
    notes = _notes(plan, result, residual)
    cautions = [_warning(topic, text) for text, topic in told.items()]
    rows = [[name, *row] for name, row in zip(plan.model.names, numbers, strict=True)]
    return {
        "parameters": parameters,
        "warnings": cautions,
        "notes": notes,
        "labels": points.labels,
        "points": {"x": points.x, "y": points.y, "sigma": points.sigma},
        "curves": curves,
        "residual": residual,
        "csv": _as_csv(plan, rows, [*notes[:-1], *(c["text"] for c in cautions)]),
        "script": plan.script(),
    }


def serve_workbench(request: dict[str, Any]) -> dict[str, Any]:
    """The task is "fit" or "describe". Trouble comes back under the key `error`."""

    def about_model() -> dict[str, Any]:
        model = model_from(request)
        return {"reading": model.reading, "parameters": model.names}

    def preview() -> dict[str, Any]:
        points = choose_points(table_from(request["source"]), request)
        return {"x": points.x, "y": points.y, "labels": points.labels}

    if request["task"] == "fit":
        return _or_error(lambda: _fitted(request))
    table = _or_error(lambda: outline(table_from(request["source"])))
    return {"table": table, "model": _or_error(about_model), "preview": _or_error(preview)}
