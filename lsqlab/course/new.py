"""Write an editable copy of the course."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from . import CourseError, origin
from .renaming import rename_patiently

# Besides book/. pyproject.toml puts the same files into the wheel.
COPIED = (
    "_config.yml",
    "_toc.yml",
    "LICENSE",
    ".github/workflows/pages.yml",
    "binder/requirements.txt",
    "binder/runtime.txt",
)

GITIGNORE = "_build/\n.venv/\n.ipynb_checkpoints/\n__pycache__/\n"

README = """\
# Least squares

An editable copy of the lsqlab course. The chapters are the notebooks in `book/`,
`_toc.yml` orders them, and `_config.yml` holds the title and the settings.

```sh
python -m pip install -r requirements.txt   # once, on Python 3.11 or later
lsqlab serve                  # build the book and read it
lsqlab lab                    # edit the chapters in JupyterLab
lsqlab build                  # write the site to _build/html, for any static host
lsqlab build --no-solutions   # the same, without solutions and answers
```

## Publishing on GitHub

1. Check that `requirements.txt` gives an address for lsqlab that other machines can reach.
2. Push this folder to the branch `main` of a repository.
3. Under Settings > Pages, set the source to GitHub Actions. Each push publishes the book.
4. For launch buttons, set `repository.url` in `_config.yml`. They open Binder, unless you
   set `launch_buttons.jupyterhub_url`.
"""

ADVICE = """\
# GitHub Pages and Binder need an address that they can reach: lsqlab's git repository
# (git+https://HOST/OWNER/lsqlab.git@COMMIT) or a wheel (https://HOST/FILE.whl).
# lsqlab is not on PyPI, so keep the "@" and an address after the name.
"""


def _requirements() -> str:
    address = origin.address()
    if address is None:
        return (
            "# FILL IN: where lsqlab came from is not known. Put its address in place of\n"
            "# <ADDRESS HERE>; until then pip refuses this file.\n"
            f"{ADVICE}lsqlab[book] @ <ADDRESS HERE>\n"
        )
    note = "# lsqlab, from where the copy that wrote this course was installed.\n"
    if address.partition(":")[0].endswith("file"):
        note += (
            f"# This address works on one computer only. Replace it to publish.\n{ADVICE}"
        )
    return f"{note}lsqlab[book] @ {address}\n"


def _template() -> Path:
    """The course inside the wheel, or the checkout of an editable install."""
    here = Path(__file__).resolve().parent
    for folder in (here / "template", here.parents[1]):
        if (folder / "_toc.yml").is_file():
            return folder
    raise CourseError("this copy of lsqlab does not carry the course; install it again")


def _fill(folder: Path) -> None:
    template = _template()
    chapters = [
        path.relative_to(template)
        for path in (template / "book").rglob("*")
        if path.is_file()
    ]
    for name in (*map(Path, COPIED), *chapters):
        litter = any(
            p.startswith(".") or p in ("__pycache__", "_build") for p in name.parts
        )
        if name.as_posix() in COPIED or not litter:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(template / name, folder / name)
    written = {
        ".gitignore": GITIGNORE,
        "README.md": README,
        "requirements.txt": _requirements(),
    }
    for file, text in written.items():
        (folder / file).write_text(text, encoding="utf-8")


def write_course(folder: Path) -> None:
    """Make the copy under another name, and move it into place once it is whole."""
    target = Path(os.path.realpath(folder))
    if os.path.lexists(folder) and not (target.is_dir() and not any(target.iterdir())):
        raise CourseError(f"{folder} already exists; name a folder that is new or empty")
    nearest = next(path for path in (target, *target.parents) if path.exists())
    try:
        with tempfile.TemporaryDirectory(prefix=".lsqlab-", dir=nearest) as scratch:
            draft = Path(scratch, "course")
            _fill(draft)
            if nearest == target:  # keep the folder itself: a shell may be standing in it
                for path in list(draft.iterdir()):
                    rename_patiently(path, target / path.name)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                rename_patiently(draft, target)
    except OSError as error:
        raise CourseError(f"cannot write {folder}: {error.strerror or error}") from None
