"""The `dataset-list` directive, and Markdown links to a data set or to a cited work.

A chapter writes [Golub (1965)](bibliography.md#golub1965), which reads well in JupyterLab
too. MyST checks such links against a page's headings, so the other anchors join those.
"""

from __future__ import annotations

import os
from importlib.resources import files

from docutils import nodes
from sphinx.addnodes import download_reference
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from .. import datasets


def _allow_link(env: BuildEnvironment, page: str, anchor: str) -> None:
    env.metadata[page].setdefault("myst_slugs", {})[anchor] = (0, anchor, anchor)


class DatasetList(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        self.env.note_dependency(str(files(datasets) / "sources.toml"))
        return [self._section(name) for name in datasets.names()]

    def _section(self, name: str) -> nodes.section:
        table, here = datasets.load(name), self.env.doc2path(self.env.docname)
        path = os.path.relpath(str(files(datasets) / f"{name}.csv"), os.path.dirname(here))
        rows = len(next(iter(table.values())))
        download = download_reference("", "", nodes.Text(f"{name}.csv"), reftarget=path)
        shape = f": {rows} row{'s' * (rows != 1)} of {', '.join(table)}."
        section = nodes.section(ids=[name], classes=["dataset"])
        section += nodes.title("", name)
        section += nodes.paragraph("", table.description)
        section += nodes.paragraph("", "", download, nodes.Text(shape))
        section += nodes.paragraph("", f"Source: {table.source} Terms: {table.terms}")
        return section


def allow_datasets(app: Sphinx, doctree: nodes.document) -> None:
    for section in doctree.findall(nodes.section):
        if "dataset" in section["classes"]:
            _allow_link(app.env, app.env.docname, section["ids"][0])


def allow_citations(app: Sphinx, env: BuildEnvironment) -> None:
    for citation in env.domaindata.get("cite", {}).get("citations", []):
        _allow_link(env, citation.bibliography_key.docname, citation.citation_id)


def connect(app: Sphinx) -> None:
    app.add_directive("dataset-list", DatasetList)
    app.connect("doctree-read", allow_datasets)
    app.connect("env-updated", allow_citations, priority=900)
