"""The one door from the page's worker into Python: JSON in, JSON out."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .cells import run_cell, stand_in_for_labs


def _for_json(value: Any) -> Any:
    """JSON has no arrays of NumPy's, and no infinity or NaN: those become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def respond(text: str, emit: Callable[[str], object]) -> str:
    stand_in_for_labs()
    request = json.loads(text)
    if request["task"] == "run":
        return json.dumps(_for_json(run_cell(request, emit)))
    from .workbench import serve_workbench

    return json.dumps(_for_json(serve_workbench(request)))
