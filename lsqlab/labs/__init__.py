"""Labs that work both in Jupyter and in the built book, and the book's displays."""

from . import draw
from .controls import Choice, LogSlider, Point, Slider
from .core import Lab, lab
from .display import show, source, still, table
from .frames import LabError
from .style import COLORS, legend, look, panels

__all__ = [
    "COLORS",
    "Choice",
    "Lab",
    "LabError",
    "LogSlider",
    "Point",
    "Slider",
    "draw",
    "lab",
    "legend",
    "look",
    "panels",
    "show",
    "source",
    "still",
    "table",
]
