"""Turn Pyodide, NumPy, CodeMirror and lsqlab into scripts that a page can load from disk.

Such a page cannot `fetch`, so bytes travel as base64 in scripts. Each script is named by
its hash, which tells a browser's cache, and this one, a stale or damaged file.
"""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import os
import posixpath
import re
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from .bytecode import with_bytecode
from .downloads import PINS, Files, npm_packages, numpy_wheel

HERE = Path(__file__).resolve().parent
# Small enough to move the progress bar, large enough to compress well.
PIECE = 2_000_000
PYODIDE = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip")
UNUSED_IN_NUMPY = re.compile(
    r"/(tests|f2py|include|_examples|_pyinstaller)/|_tests\.|\.(pyi|pxd|a|pc|ini)$|\.dist-info/"
)
# These cannot run in a page, and an installed `course` holds the chapters' solutions.
UNUSED_IN_LSQLAB = {"course", "labs", "sphinxext", "cli.py", "__main__.py", "__pycache__"}
RECIPE = ("pins.toml", "bundle.py", "bytecode.py")  # a change makes the cache stale
NOTICE = """\
The scripts in this folder hold lsqlab (MIT licence) and the works below, packed and in part
compiled, but not otherwise changed.

{pyodide} is under the Mozilla Public License 2.0, https://mozilla.org/MPL/2.0/
Its source is at https://github.com/pyodide/pyodide
It is built with Emscripten (MIT licence), https://github.com/emscripten-core/emscripten
and holds CPython, whose licence is at https://docs.python.org/3/license.html
"""

# The texts that serve one purpose, such as "editor", in the order in which they load.
Scripts = dict[str, list[str]]


def hashed_name(text: str) -> str:
    return f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.js"


def static(*names: str) -> str:
    return "\n".join((HERE / "static" / n).read_text(encoding="utf-8") for n in names)


def delivery(value: object) -> str:
    """A script that hands a value to the page that loads it."""
    return f"document.currentScript.delivered = {json.dumps(value)};\n"


def _archive(files: Files) -> Iterator[str]:
    """A line that lists names and sizes, then the contents; cut up and compressed."""
    index = json.dumps([[name, len(data)] for name, data in files.items()])
    whole = b"".join([f"{index}\n".encode(), *files.values()])
    for start in range(0, len(whole), PIECE):
        piece = gzip.compress(whole[start : start + PIECE], mtime=0)
        yield delivery(base64.b64encode(piece).decode())


def _editor(packages: dict[str, Files]) -> str:
    """CodeMirror's CommonJS modules, for editor.js to link. No bundler is needed."""
    modules = []
    for pin, files in packages.items():
        about = json.loads(files["package.json"])
        exports = about["exports"]
        code = files[posixpath.normpath(exports.get(".", exports)["require"])].decode()
        name = json.dumps(pin.rpartition("@")[0])
        modules.append(f"{name}: (exports, require, module) => {{\n{code}\n}}")
    return "document.currentScript.delivered = {\n" + ",\n".join(modules) + "};\n"


def _licences(editor: dict[str, Files], numpy: Files) -> str:
    texts = {pin: files["LICENSE"] for pin, files in editor.items()}
    texts |= {name: data for name, data in numpy.items() if ".dist-info/licenses/" in name}
    with suppress(OSError):  # not every distribution keeps it there
        texts["CPython"] = Path(sysconfig.get_path("stdlib"), "LICENSE.txt").read_bytes()
    parts = (
        f"\n\n===== {n} =====\n\n{t.decode(errors='replace')}" for n, t in texts.items()
    )
    return NOTICE.format(pyodide=next(iter(PINS["python"]))) + "".join(parts)


def _fetch_and_pack() -> Scripts:
    editor = npm_packages(PINS["python"] | PINS["editor"])
    pyodide, numpy = editor.pop(next(iter(PINS["python"]))), numpy_wheel()
    files = {f"/{name}": pyodide[name] for name in (*PYODIDE, "pyodide-lock.json")}
    files |= {n: data for n, data in numpy.items() if not UNUSED_IN_NUMPY.search(n)}
    return {
        "python": list(_archive(with_bytecode(files))),
        "editor": [_editor(editor)],
        "licences": [_licences(editor, numpy)],
    }


def fetched_scripts() -> Scripts:
    """All that comes from outside lsqlab, from the user's cache once it is there."""
    folder = Path(os.environ.get("LSQLAB_CACHE") or user_cache_path("lsqlab", False))
    recipe = b"".join((HERE / name).read_bytes() for name in RECIPE)
    file = folder / f"runtime-{hashlib.sha256(recipe).hexdigest()[:16]}"
    with suppress(OSError, ValueError):
        check, _, text = file.read_text(encoding="utf-8").partition("\n")
        if check == hashed_name(text):
            return dict(json.loads(text))
    scripts = _fetch_and_pack()
    text = json.dumps(scripts)
    with suppress(OSError):  # with no cache to write to, the next build fetches again
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, file.name)
            draft.write_text(f"{hashed_name(text)}\n{text}", encoding="utf-8")
            draft.replace(file)
    return scripts


def own_scripts() -> Scripts:
    """The installed lsqlab, and the scripts that start the worker and the editor."""
    files = {}
    for path in sorted(HERE.parent.rglob("*")):
        name = path.relative_to(HERE.parents[1])
        wanted = path.suffix not in (".js", ".css") and not path.name.startswith(".")
        if wanted and path.is_file() and UNUSED_IN_LSQLAB.isdisjoint(name.parts):
            files[name.as_posix()] = path.read_bytes()
    return {
        "lsqlab": list(_archive(files)),
        "worker": [delivery(static("worker.js"))],
        "linker": [static("codemirror.js")],
    }
