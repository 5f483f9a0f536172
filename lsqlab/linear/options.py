"""The options that `lstsq` and `fit` share: bounds, a loss, and absolute σ."""

from __future__ import annotations

from typing import Any, NamedTuple

from lsqlab.bounds import Bounds, parse_bounds
from lsqlab.losses import Loss, parse_loss

DEFAULTS = ("auto", "refined")


class Options(NamedTuple):
    bounds: Bounds | None = None
    loss: Loss | None = None
    absolute: bool = False


def parse_options(
    n: int, method: str, weights: Any, bounds: Any, loss: str, f_scale: Any, absolute: bool
) -> Options:
    options = Options(parse_bounds(bounds, n), parse_loss(loss, f_scale), bool(absolute))
    if (options.bounds or options.loss) and method not in DEFAULTS:
        raise ValueError(f"method {method!r} takes no bounds or loss; use method='auto'")
    if absolute and weights is None:
        raise ValueError(
            "absolute_sigma needs the size of the errors; pass weights=1/sigma"
        )
    return options
