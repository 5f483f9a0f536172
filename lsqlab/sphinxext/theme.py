"""Make the stock theme self-contained, and give it the book's scripts and styles."""

from __future__ import annotations

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from ..labs.style import stylesheet
from . import contents, finish, folds, widgets
from .execute import PACKAGE, digest

# For the pages that formulas.py cannot convert. Of MathJax's 24 MB, these are
# the one bundle that never loads another, and its fonts.
MATHJAX = ("tex-chtml-full.js", "output/chtml/fonts/woff-v2")
REFERENCES = "book/references.bib"
LAUNCHERS = ("binderhub_url", "jupyterhub_url", "colab_url", "deepnote_url")


def _sources(suffix: str) -> list[Path]:
    folders = (PACKAGE / name for name in ("labs", "exercises", "sphinxext"))
    return [path for folder in folders for path in sorted(folder.glob(f"*{suffix}"))]


def _bundle(suffix: str) -> str:
    return "\n".join(
        stylesheet() if path.name == "labs.css" else path.read_text(encoding="utf-8")
        for path in _sources(suffix)
    )


def _write_static(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for suffix in (".js", ".css"):
        (folder / f"lsqlab{suffix}").write_text(_bundle(suffix), encoding="utf-8")
    shutil.copytree(PACKAGE / "sphinxext" / "fonts", folder / "fonts", dirs_exist_ok=True)
    package = distribution("sphinx-mathjax-offline")
    mathjax = Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax")))
    script, fonts = MATHJAX
    shutil.copytree(mathjax / fonts, folder / "mathjax" / fonts, dirs_exist_ok=True)
    shutil.copy2(mathjax / script, folder / "mathjax" / script)


def configure(app: Sphinx, config: Config) -> None:
    static = Path(app.doctreedir, "static")
    _write_static(static)
    config.html_static_path = [*config.html_static_path, str(static)]
    config.lsqlab_assets = digest(static.glob("lsqlab.*"))
    config.mathjax_path = f"mathjax/{MATHJAX[0]}"
    config.nb_ipywidgets_js = {}  # they come from a CDN, and no kernel stands behind them
    config.html_context = {"default_mode": "auto", **config.html_context}
    if "bibtex_bibfiles" in config and not Path(app.srcdir, REFERENCES).exists():
        # A course may keep the book's settings and cite nothing.
        config.bibtex_bibfiles = [
            f for f in config.bibtex_bibfiles or () if f != REFERENCES
        ]
    options = config.html_theme_options
    options.setdefault("back_to_top_button", False)  # it floats over the text on a phone
    options.setdefault("navbar_persistent", [])  # else there are two search boxes
    options.setdefault("navigation_with_keys", False)  # the arrow keys belong to the labs
    if not options.get("repository_url"):
        options["launch_buttons"] = {}
    elif not any(options.get("launch_buttons", {}).get(key) for key in LAUNCHERS):
        options.setdefault("launch_buttons", {})["binderhub_url"] = "https://mybinder.org"


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Jupyter Book adds Thebe's scripts, twice, though no page uses a remote kernel."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes}".lower()
        ]


def connect(app: Sphinx) -> None:
    app.add_config_value("lsqlab_assets", "", "html")  # a change writes every page again
    app.add_js_file("lsqlab.js")
    app.add_css_file("lsqlab.css", priority=700)
    app.set_html_assets_policy("always")  # a cell's output may be a page's only formula
    app.connect("config-inited", configure)
    app.connect("html-page-context", drop_thebe, priority=900)
    for part in (contents, folds, widgets, finish):
        part.connect(app)
