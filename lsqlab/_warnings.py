"""The one kind of warning that a fit gives."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType
from typing import Literal

Topic = Literal["undetermined", "start", "jacobian", "sigma", "noise column"]


class FitWarning(UserWarning):
    """A fit was found, but something about it should be looked at before it is used.

    Attributes
    ----------
    topic : str
        What it is about: "undetermined" parameters, a poor "start", a wrong "jacobian",
        a missing "sigma", or a "noise column".
    """

    topic: str = ""


def warn(topic: Topic, message: str) -> None:
    """Give a FitWarning that points at the first line outside the package."""
    warning = FitWarning(message)
    warning.topic = topic
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
