"""The last pass over each written page: formulas, titles, and the scripts it can spare."""

from __future__ import annotations

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

from .formulas import NeedsMathJax, typeset

logger = logging.getLogger(__name__)

# 1.5 MB of script for a dozen icons. icons.css draws those, and a font has the rest.
ICONS = ("scripts/fontawesome.js",)
SEARCH = ("searchtools.js", "language_data.js", "searchindex.js")
NAMED_BLOCK = re.compile(
    r'(<p class="admonition-title"><span class="caption-number">[^<]*</span>) '
    r"\((?:([^:<>]{1,24}): )?(.*)\)</p>"
)
SOLUTION = re.compile(
    r'(<p class="admonition-title">Solution to<a [^>]*>[^(<]*) \(.*\)</a>'
)
PROOF = re.compile(r'(<div class="proof admonition" id="proof">\s*<p>)(Proof\.)')


def _without_scripts(page: str, *names: str) -> str:
    ends = "|".join(map(re.escape, names))
    return re.sub(rf'<script [^>]*src="[^"]*(?:{ends})(?:\?[^"]*)?"></script>', "", page)


def _title(found: re.Match[str]) -> str:
    """Exercise 2.1 (Pen: By hand), in three parts that the stylesheet can tell apart."""
    number, kind, name = found.groups()
    if kind and "Exercise" not in number:
        kind, name = None, f"{kind}: {name}"
    badge = f'<span class="block-kind">{kind}<span>:</span></span> ' if kind else ""
    return f'{number} {badge}<span class="block-name">{name}</span></p>'


def _finished(app: Sphinx, name: str, page: str) -> str:
    options = app.config.html_theme_options
    searches = name == "search.html" or options.get("search_as_you_type")
    page = _without_scripts(page, *ICONS, *(() if searches else SEARCH))
    page = NAMED_BLOCK.sub(_title, page)
    page = re.sub(r'(<h1><span class="section-number">[\d.]+)\. ', r"\1 ", page)
    page = SOLUTION.sub(r"\1</a>", page)
    page = PROOF.sub(r"\1<em>\2</em>", page)
    page = page.replace('role="doc-biblioentry"', 'role="listitem"')  # ARIA has retired it
    if app.config.mathjax_path not in page:
        return page
    try:
        page = typeset(page, app.config.mathjax3_config or {})
    except NeedsMathJax as reason:
        logger.info("%s will load MathJax, and so open more slowly: %s", name, reason)
        return page
    page = re.sub(r"<script>window\.MathJax = .*?</script>", "", page)
    return _without_scripts(page, app.config.mathjax_path)


def finish_pages(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    for path in sorted(Path(app.outdir).rglob("*.html")):
        written = path.read_bytes()
        if b"_static/lsqlab.js" in written:  # and not a file that the course only carries
            name = path.relative_to(app.outdir).as_posix()
            path.write_bytes(_finished(app, name, written.decode()).encode())


def connect(app: Sphinx) -> None:
    app.connect("build-finished", finish_pages)
