"""Put Python into the site, if a page has an editor or the workbench and it can be had."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from ..browser import bundle
from ..browser.downloads import Unavailable

FOLDER = "_static/python"
SHARED = ("python.js", "plot.js")
logger = logging.getLogger(__name__)


def python_pages(env: BuildEnvironment) -> dict[str, dict[str, list[str]]]:
    """For each page, its kinds of form ("editors", "workbench") and their own scripts."""
    pages: dict[str, dict[str, list[str]]] = vars(env).setdefault("lsqlab_python", {})
    return pages


def offer_live(
    app: Sphinx, node: nodes.Element, markup: str, kind: str, *scripts: str
) -> None:
    """Mark a node to be replaced by this markup if the site gets its Python."""
    node["lsqlab_live"] = markup
    python_pages(app.env).setdefault(app.env.docname, {}).setdefault(kind, []).extend(
        scripts
    )


class _Runtime:
    """The files of this build's runtime: none, if it could not be fetched."""

    def __init__(self) -> None:
        self.files: dict[str, str] = {}
        self.linked: dict[str, str] = {}  # from a kind of form to its script

    def _add(self, text: str) -> str:
        self.files[name := bundle.hashed_name(text)] = text
        return name

    def _assemble(self) -> None:
        scripts = bundle.fetched_scripts() | bundle.own_scripts()
        self.files["LICENCES.txt"] = scripts.pop("licences")[0]
        names = {use: list(map(self._add, texts)) for use, texts in scripts.items()}
        size = round(0.75 * sum(map(len, scripts["python"] + scripts["lsqlab"])) / 1e6)
        head = f'"use strict";\nconst SCRIPTS = {json.dumps(names)}, MEGABYTES = {size};'
        for kind in ("editors", "workbench"):
            code = bundle.static(*SHARED, f"{kind}.js")
            self.linked[kind] = self._add(f"(() => {{\n{head}\n{code}}})();\n")
        self.files["python.css"] = bundle.static("python.css")
        self.files["workbench.css"] = bundle.static("workbench.css")

    def prepare(self, app: Sphinx, env: BuildEnvironment) -> list[str]:
        """Gives the pages to write again, because their scripts have changed."""
        pages = python_pages(env)
        if pages and app.builder.format == "html":
            try:
                self._assemble()
            except Unavailable as reason:
                logger.warning(
                    "the pages cannot run Python, so they show plain cells: %s", reason
                )
            else:
                for text in (t for p in pages.values() for ts in p.values() for t in ts):
                    self._add(text)
        stale = vars(env).get("lsqlab_linked") != self.linked
        vars(env)["lsqlab_linked"] = self.linked
        return sorted(pages) if stale else []

    def enliven(self, app: Sphinx, doctree: nodes.document, docname: str) -> None:
        for node in list(doctree.findall(nodes.Element)) if self.files else ():
            if "lsqlab_live" in node:
                live = nodes.raw("", node["lsqlab_live"], format="html")
                node.parent.replace(node, nodes.container("", live, ids=node["ids"]))

    def link(self, app: Sphinx, page: str, *_: Any) -> None:
        for kind in python_pages(app.env).get(page, {}) if self.files else ():
            app.add_js_file(f"python/{self.linked[kind]}", loading_method="defer")
            app.add_css_file("python/python.css", priority=710)
            if kind == "workbench":
                app.add_css_file("python/workbench.css", priority=710)

    def write(self, app: Sphinx, env: BuildEnvironment) -> None:
        """Before the pages, so that Sphinx can put a stylesheet's checksum in its link."""
        if app.builder.format != "html":
            return
        folder = Path(app.outdir, FOLDER)
        shutil.rmtree(folder, ignore_errors=True)
        for name, text in self.files.items():
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode())


def connect(app: Sphinx) -> None:
    runtime = _Runtime()
    app.connect("env-purge-doc", lambda _, env, page: python_pages(env).pop(page, None))
    app.connect("env-updated", runtime.prepare)
    app.connect("env-updated", runtime.write, priority=600)
    app.connect("doctree-resolved", runtime.enliven)
    app.connect("html-page-context", runtime.link)
