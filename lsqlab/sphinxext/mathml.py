"""Changes to the converter's MathML, without which some browser lays it out badly.

The rest of that work is in type.css and in the font, which tools/make_fonts.py makes.
"""

from __future__ import annotations

import re
from bisect import bisect

TIGHT = 'lspace="0" rspace="0"'
STRETCHED = f'stretchy="true" symmetric="true" {TIGHT}'
BIG = re.compile(r'<mo[^>]* minsize="([\d.]+)em"[^>]*>([()\[\]{}⟨⟩|‖])</mo>')
BEFORE_A_SIGN = r"<mtd>|[,;]</mo>(?:<mspace[^>]*>|<mtext>\s</mtext>)+"
HEIGHTS = (1.4, 1.85, 2.25)  # in em: between \big, \Big, \bigg and \Bigg


def _big(found: re.Match[str]) -> str:
    """A delimiter of a fixed size, which Chromium would space and stretch wrongly."""
    height, sign = found.groups()
    if sign in "|‖":
        size = f'minsize="{height}em" maxsize="{height}em"'
        bar = sign.replace("‖", "∥")
        return f"<mrow><mo {STRETCHED} {size}>{bar}</mo><mn></mn></mrow>"
    size = f'class="tall-{bisect(HEIGHTS, float(height)) + 1}"'
    return f'<mo stretchy="false" {size} {TIGHT}>{sign}</mo>'


def for_all_browsers(markup: str) -> str:
    markup = BIG.sub(_big, markup)
    # WebKit stretches ∥ but not ‖,
    markup = re.sub(r'<mo(?![^>]*"false")[^>]*>‖', f"<mo {STRETCHED}>∥", markup)
    # spaces the plus of a pseudoinverse like that of a sum,
    markup = re.sub(r"<mo>(?=.</mo></msu[bp])", f"<mo {TIGHT}>", markup)
    # and loses the arrow of \vec, which has no width.
    markup = markup.replace('"false">\u20d7', '"false" mathsize="70%">→')
    # A minus that opens an entry of a matrix, or follows a comma and a space, is a sign.
    markup = re.sub(f"({BEFORE_A_SIGN})<mo>−", rf"\1<mo {TIGHT}>−", markup)
    # Firefox would break lines between the outermost terms.
    return markup.replace(">", "><mrow>", 1).removesuffix("</math>") + "</mrow></math>"
