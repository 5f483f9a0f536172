"""The book's plot style: one colour and one line pattern for each method and role."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Each hue on a light page and on a dark one.
HUES = {
    "ink": ("#22262b", "#e3e7ec"),
    "grey": ("#69727d", "#a2abb6"),
    "faint": ("#c9cfd6", "#4a525c"),
    "paper": ("#ffffff", "#14181e"),
    "blue": ("#0072b2", "#5fb2f2"),
    "red": ("#d04e00", "#ff8f57"),
    "green": ("#008a64", "#3fd0a0"),
    "pink": ("#b8508f", "#ee9ccb"),
    "amber": ("#b57f00", "#f0c24b"),
    "sky": ("#2fa3c9", "#a5e3f5"),
    "violet": ("#5b43b0", "#b3a1fa"),
}
DOTTED, DASHED, DASHDOT, LONG = (
    (0, (1, 1.6)),
    (0, (4, 2)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (8, 2)),
)
LOOKS: dict[str, tuple[str, Any, str]] = {
    "normal": ("red", DASHED, "s"),
    "householder": ("blue", "-", "o"),
    "cgs": ("pink", DOTTED, "^"),
    "mgs": ("green", DASHDOT, "D"),
    "cgs2": ("amber", LONG, "v"),
    "givens": ("sky", DASHED, "P"),
    "svd": ("violet", DASHDOT, "X"),
    "refined": ("ink", "-", "*"),
    "gradient-descent": ("amber", DOTTED, "v"),
    "newton": ("pink", DASHDOT, "^"),
    "gauss-newton": ("green", DASHED, "D"),
    "lm": ("blue", "-", "o"),
    "data": ("ink", "none", "."),
    "fit": ("blue", "-", "o"),
    "residual": ("red", "-", "s"),
    "truth": ("grey", DASHED, "*"),
    "guide": ("grey", DOTTED, "+"),
}
COLORS = {hue: light for hue, (light, _) in HUES.items()}
COLORS |= {name: COLORS[hue] for name, (hue, _, _) in LOOKS.items()}
CYCLE = [COLORS[hue] for hue in ("blue", "red", "green", "pink", "amber", "violet", "sky")]
# Plain black and white, as in a figure without the book's style, follow the theme too.
DARK = {"#000000": HUES["ink"][1]} | dict(HUES.values())
# The book, JupyterLab, Colab, and VS Code, which gives widgets a white ground of their own.
DARK_HOSTS = (
    'html[data-theme="dark"]',
    'body[data-jp-theme-light="false"]',
    'html[theme="dark"]',
    "body.vscode-dark .lab-picture",
    "body.vscode-high-contrast:not(.vscode-high-contrast-light) .lab-picture",
)


def look(
    name: str, *, marker: bool | str = False, line: bool = True, **more: Any
) -> dict[str, Any]:
    """Keywords for `ax.plot` that draw a method or a role as the whole book does.

    The names are those of the methods, and "data", "fit", "residual", "truth" and
    "guide". `marker=True` adds the look's own marker, and `line=False` leaves only that.
    Further keywords are passed on: `ax.plot(x, y, **look("mgs", label="MGS"))`.
    """
    if name not in LOOKS:
        raise ValueError(
            f"there is no look called {name!r}; choose from {', '.join(LOOKS)}"
        )
    _, pattern, symbol = LOOKS[name]
    keywords = {"color": COLORS[name], "linestyle": pattern if line else "none"}
    if marker or keywords["linestyle"] == "none":
        keywords["marker"] = marker if isinstance(marker, str) else symbol
    aliases = {"ls": "linestyle", "c": "color"}
    return keywords | {aliases.get(key, key): value for key, value in more.items()}


def panels(count: int = 1, height: float = 3.2) -> tuple[Figure, Any]:
    """A figure in the book's style with a row of `count` axes, as from `plt.subplots`.

    Each panel is narrow enough to read on a phone, where the book stacks them.
    This also makes the book's style matplotlib's default.
    """
    ink = COLORS["ink"]
    mpl.rcParams.update(
        {
            "font.size": 10,
            "axes.titlesize": 10,
            "legend.fontsize": 9,
            "legend.frameon": False,
            "text.color": ink,
            "axes.labelcolor": ink,
            "axes.edgecolor": COLORS["grey"],
            "xtick.color": COLORS["grey"],
            "ytick.color": COLORS["grey"],
            "xtick.labelcolor": ink,
            "ytick.labelcolor": ink,
            "grid.color": COLORS["faint"],
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=CYCLE),
            "lines.linewidth": 1.7,
            "lines.markersize": 5,
            "lines.solid_capstyle": "round",
        }
    )
    width = 4.6 if count == 1 else 7.4
    return plt.subplots(1, count, figsize=(width, height), layout="constrained")


def legend(ax: Axes, columns: int = 3, **looks: dict[str, Any]) -> None:
    """Put a legend above the axes, where no frame of a lab can run into it.

    It lists the labelled artists, then one entry for each keyword, for what the moving
    layer will draw: `legend(ax, **{"the fit": look("fit")})`.
    """
    handles = ax.get_legend_handles_labels()[0]
    handles += [mpl.lines.Line2D([], [], **kw, label=label) for label, kw in looks.items()]
    ax.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1,
        handlelength=1.8,
        handletextpad=0.5,
        labelspacing=0.3,
    )


def stylesheet() -> str:
    """The CSS of labs and figures, with the colours of the dark theme."""
    dark = f":is({', '.join(DARK_HOSTS)}) .lab-svg"
    rules = [
        f'{dark} [{paint}="{light}"] {{ {paint}: {colour}; }}'
        for light, colour in DARK.items()
        for paint in ("fill", "stroke")
    ]
    css = Path(__file__).with_name("labs.css").read_text(encoding="utf-8")
    return css + "@media screen {\n" + "\n".join(rules) + "\n}\n"
