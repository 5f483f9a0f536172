"""Compare a lab's picture in the browser with matplotlib's own."""

import io

import numpy as np
from matplotlib import rc_context
from PIL import Image
from scipy.ndimage import maximum_filter, minimum_filter

from lsqlab.labs.style import stylesheet

PLAIN = "svg { max-width: none !important; text-rendering: geometricPrecision }"
SCALE = 2  # pixels to a point
REACH = 2  # pixels by which an edge may be out of place
SHADE = 25  # of 255, by which a colour may differ


def by_agg(fig):
    with rc_context({"text.hinting": "no_hinting"}):  # a browser scales its text freely
        fig.savefig(raw := io.BytesIO(), format="rgba", dpi=72 * SCALE)
    width = int(fig.get_figwidth() * 72 * SCALE)
    return np.frombuffer(raw.getvalue(), np.uint8).reshape(-1, width, 4)[..., :3]


def in_browser(page, panels, shape, layers=()):
    """The figure's own rectangle, from svg elements that each show a strip of it.

    `layers` replace the contents of their moving layers.
    """
    height, width = shape[:2]
    page.set_content(f"<style>{stylesheet()} {PLAIN}</style>{panels}")
    page.evaluate(
        """scale => document.querySelectorAll("svg").forEach((svg) => {
            const { x, y, width, height } = svg.viewBox.baseVal, k = scale / 5;
            svg.style = `position: fixed; left: 0; top: 0; width: ${width * k}px;
                height: ${height * k}px; transform: translate(${x * k}px, ${y * k}px)`;
        })""",
        SCALE,
    )
    page.locator(".lab-layer").evaluate_all(
        "(all, layers) => layers.forEach((markup, i) => (all[i].innerHTML = markup))",
        layers,
    )
    clip = {"x": 0, "y": 0, "width": width, "height": height}
    return np.asarray(Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB"))


def strays(one, other):
    """The pixels of either picture whose colour is nowhere near that place in the other."""
    size = (2 * REACH + 1, 2 * REACH + 1, 1)
    pictures = [picture.astype(np.int16) for picture in (one, other)]
    lows = [minimum_filter(picture, size) for picture in pictures]
    highs = [maximum_filter(picture, size) for picture in pictures]
    # At an edge, a thin line comes out darker or paler as it falls on the pixels.
    slack = SHADE + np.maximum(highs[0] - lows[0], highs[1] - lows[1]) * 3 // 5
    outside = [
        (picture < low - slack) | (picture > high + slack)
        for picture, low, high in zip(pictures, lows[::-1], highs[::-1], strict=True)
    ]
    return (outside[0] | outside[1]).any(axis=2)
