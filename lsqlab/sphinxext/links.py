"""Let Markdown link to a lab's state, as in [text](01-fitting.html?line.slope=2#lab-line).

MyST would take such an address for a broken reference. Here it becomes a plain link, and
the build warns when its lab, a control or a stop no longer exists.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from urllib.parse import parse_qsl, unquote, urlsplit

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from .payloads import labs_by_page

logger = logging.getLogger(__name__)


def _links(env: BuildEnvironment) -> dict[str, list[str]]:
    pages: dict[str, list[str]] = vars(env).setdefault("lsqlab_links", {})
    return pages


def collect(app: Sphinx, doctree: nodes.document) -> None:
    addresses = _links(app.env)[app.env.docname] = []
    for node in list(doctree.findall(pending_xref)):
        address = node.get("reftarget", "").replace("&amp;", "&")
        if re.fullmatch(r"[^:?#]+\.html(\?[^#]*)?#lab-.+", address):
            addresses.append(address)
            node.replace_self(nodes.reference("", "", *node.children, refuri=address))


def _is_stop(text: str, stops: list[str]) -> bool:
    try:
        return text in stops or float(text) in map(float, stops)
    except ValueError:
        return False


def _faults(env: BuildEnvironment, docname: str, address: str) -> Iterator[str]:
    url = urlsplit(address)
    page = posixpath.join(
        posixpath.dirname(docname), unquote(url.path).removesuffix(".html")
    )
    labs = {lab.name: lab for lab in labs_by_page(env).get(posixpath.normpath(page), [])}
    if (name := unquote(url.fragment).removeprefix("lab-")) not in labs:
        yield f"that page has no lab {name}"
    for key, value in parse_qsl(url.query):
        lab, _, parameter = key.partition(".")
        if lab not in labs or (dials := labs[lab].stops.get(parameter)) is None:
            yield f"that page has no control {key}"
            continue
        texts = value.split(",") if len(dials) > 1 else [value]
        if len(texts) != len(dials) or not all(map(_is_stop, texts, dials)):
            yield f"{value} is not a stop of {key}"


def check(app: Sphinx, env: BuildEnvironment) -> None:
    for docname in sorted(_links(env).keys() & env.found_docs):
        for address in _links(env)[docname]:
            for fault in _faults(env, docname, address):
                logger.warning(
                    "the link %s is broken: %s", address, fault, location=docname
                )


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", collect)
    app.connect("env-updated", check)
