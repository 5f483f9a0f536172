"""Move each lab's frames and thumbnail out of its page, into files loaded on demand."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from ..labs.page import PAYLOAD
from ..labs.style import DARK
from .execute import ChapterError

FOLDER = "_static/labs"


@dataclass(frozen=True)
class StoredLab:
    name: str
    title: str
    stem: str  # of its files; changes with their content, so no browser keeps old frames
    stops: dict[str, list[list[str]]]  # for each parameter, the stops of each of its dials

    @property
    def files(self) -> tuple[str, str, str]:
        """The frames, and the thumbnails for the light and the dark theme."""
        return f"{self.stem}.js", f"{self.stem}.svg", f"{self.stem}-dark.svg"


def labs_by_page(env: BuildEnvironment) -> dict[str, list[StoredLab]]:
    pages: dict[str, list[StoredLab]] = vars(env).setdefault("lsqlab_labs", {})
    return pages


def _store(app: Sphinx, payload: dict[str, Any]) -> StoredLab:
    """Keep a lab's files beside the doctrees, which outlive any one output folder."""
    frames = f"lsqlabFrames({json.dumps(payload['film'], separators=(',', ':'))});\n"
    light = payload["thumbnail"].replace(
        "<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1
    )
    dark = re.sub(r'(?<==")#[0-9a-f]{6}', lambda m: DARK.get(m[0], m[0]), light)
    stem = hashlib.sha256((frames + light).encode()).hexdigest()[:16]
    lab = StoredLab(payload["name"], payload["title"], stem, payload["stops"])
    folder = Path(app.doctreedir, "labs")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in zip(lab.files, (frames, light, dark), strict=True):
        (folder / name).write_text(content, encoding="utf-8")
    return lab


def extract(app: Sphinx, doctree: nodes.document) -> None:
    docname = app.env.docname
    labs = labs_by_page(app.env)[docname] = []
    for node in list(doctree.findall(nodes.raw)):
        markup, found, rest = node.astext().partition(PAYLOAD)
        if not found:
            continue
        payload, _, ending = rest.partition("</script>")
        lab = _store(app, json.loads(payload))
        if any(other.name == lab.name for other in labs):
            raise ChapterError(
                f"{app.env.doc2path(docname, False)} shows two labs called {lab.name}; "
                "show each once, under its own name, since links to it use the name"
            )
        labs.append(lab)
        address = escape(f"{'../' * docname.count('/')}{FOLDER}/{lab.files[0]}")
        markup = markup.replace("<figure", f'<figure data-frames="{address}"', 1) + ending
        node.replace_self(nodes.raw("", markup, format="html"))


def forget(app: Sphinx, env: BuildEnvironment, docname: str) -> None:
    labs_by_page(env).pop(docname, None)


def publish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    pages = labs_by_page(app.env).values()
    wanted = {name for labs in pages for lab in labs for name in lab.files}
    kept, served = Path(app.doctreedir, "labs"), Path(app.outdir, FOLDER)
    served.mkdir(parents=True, exist_ok=True)
    for path in [*kept.glob("*"), *served.glob("*")]:
        if path.name not in wanted:
            path.unlink()
    for name in wanted:
        (served / name).write_bytes((kept / name).read_bytes())


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", extract)
    app.connect("env-purge-doc", forget)
    app.connect("build-finished", publish)
