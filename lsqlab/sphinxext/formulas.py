"""Turn the TeX of a written page into MathML, which a browser lays out without a script.

A page is converted whole or not at all. One with a formula that only MathJax can take is
left to MathJax, which then also sees the macros that its other formulas define.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from html import unescape
from typing import Any

from math_core import LatexError, LatexToMathML

from .mathml import for_all_browsers

# Sphinx's markup for a formula, which `show` writes too, and the punctuation beside it.
FORMULA = re.compile(
    r"(?P<before>[(“‘]*)"
    r'(?P<tag><(?P<name>span|div) [^<>]*?class="(?:[^"]* )?math[ "][^<>]*>)'
    r'\s*(?P<number><span class="eqno">.*?</span>)?(?P<tex>[^<]*)</(?P=name)>'
    r"(?P<after>[.,;:?!)”’]*)"
)
DELIMITED = re.compile(r"\\\((.*)\\\)|\\\[(.*)\\\]|(\\begin\{.*)", re.DOTALL)
ASKS_FOR_MATHJAX = re.compile(
    r'class="(?:[^"]* )?(?:math|tex2jax_process|mathjax_process)[ "]'
)
# The converter would number these by itself, beside Sphinx's numbers.
NUMBERED = re.compile(r"(\\(?:begin|end)\{(?:equation|align|alignat|gather|multline))\}")
# It would print these options as text. A row's extra space can go, as rows are padded.
END_OF_ROW = re.compile(r"\\\\\*?(?:\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?")
OPTION = re.compile(r"\\cfrac\s*\[|\\begin\{(?:aligned|gathered)\}\[")


class NeedsMathJax(ValueError):
    """The page cannot be converted. The message says why."""


def _converter(settings: Mapping[str, Any]) -> LatexToMathML:
    """A converter that knows the macros of a course's `mathjax3_config`."""
    tex = dict(settings.get("tex", {}))
    macros = {}
    for name, macro in tex.pop("macros", {}).items():
        body, *arguments = [macro] if isinstance(macro, str) else macro
        if len(arguments) > 1:
            raise NeedsMathJax(f"the macro {name} has an optional argument")
        macros[name] = body
    if tex:
        raise NeedsMathJax(f"mathjax3_config sets {', '.join(tex)}")
    return LatexToMathML(
        macros=macros, global_group=True, allow_unreliable_rendering=True, fancy_error=False
    )


def _mathml(converter: LatexToMathML, source: str) -> str:
    if not (found := DELIMITED.fullmatch(source.strip())):
        raise NeedsMathJax(f"{source.strip()[:60]} is not between \\( and \\)")
    tex = found[found.lastindex or 0].strip().replace("{split}", "{aligned}")
    tex = END_OF_ROW.sub(r"\\\\ ", NUMBERED.sub(r"\1*}", tex))
    if option := OPTION.search(tex):
        raise NeedsMathJax(f"{option[0]} opens an option that the converter lacks")
    try:
        markup = converter.convert_with_global_state(tex, displaystyle=found[1] is None)
    except LatexError as error:
        raise NeedsMathJax(f"{error} in {' '.join(tex.split())[:60]}") from None
    return for_all_browsers(markup)


def typeset(page: str, settings: Mapping[str, Any]) -> str:
    """The page with MathML for its TeX, given MathJax's settings, or `NeedsMathJax`."""
    if ASKS_FOR_MATHJAX.search(FORMULA.sub("", page)):
        raise NeedsMathJax("it has HTML of its own with TeX in it")
    try:
        converter = _converter(settings)
    except LatexError as error:
        raise NeedsMathJax(f"{error} in a macro") from None

    def convert(found: re.Match[str]) -> str:
        before, tag, name, after = found.group("before", "tag", "name", "after")
        formula = _mathml(converter, unescape(found["tex"]))
        if name == "div":
            formula = f'<span class="formula">{formula}</span>'
        element = f"{before}{tag}{found['number'] or ''}{formula}</{name}>{after}"
        # A line may break beside any formula, which would strand its punctuation.
        held = name == "span" and (before or after)
        return f'<span class="unbroken">{element}</span>' if held else element

    return FORMULA.sub(convert, page)
