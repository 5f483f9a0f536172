"""Compile ahead the modules that every page imports, which else takes a third of its start.

Only Pyodide's own Python can write its bytecode, so it is run once, under Node.js.
"""

from __future__ import annotations

import io
import json
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

from .downloads import PATIENCE, Files

LIBRARY = "/python_stdlib.zip"
COMPILER = """
import sys
sys.path.append("/mounted")
import numpy.linalg, numpy.ma, numpy.polynomial, numpy.random
import csv, decimal, html, importlib.resources, statistics, tomllib
import marshal
from importlib.util import MAGIC_NUMBER
from pathlib import Path

for module in list(sys.modules.values()):
    spec = getattr(module, "__spec__", None)
    if spec and (spec.origin or "").endswith(".py"):
        name = spec.origin.split(".zip/")[-1].removeprefix("/mounted/")
        code = compile(spec.loader.get_source(spec.name), name, "exec", dont_inherit=True)
        file = Path("/mounted/compiled", name + "c")
        file.parent.mkdir(parents=True, exist_ok=True)
        # The flag 1 says that there is no source to check it against (PEP 552).
        file.write_bytes(MAGIC_NUMBER + (1).to_bytes(12, "little") + marshal.dumps(code))
"""
DRIVER = f"""
import {{ loadPyodide }} from "./pyodide.mjs";
const python = await loadPyodide();
python.FS.mkdir("/mounted");
python.FS.mount(python.FS.filesystems.NODEFS, {{ root: "." }}, "/mounted");
python.runPython({json.dumps(COMPILER)});
"""


def _compiled(files: Files) -> Files:
    """Nothing, if Node.js is missing or too old: the page then compiles for itself."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in (files | {"driver.mjs": DRIVER.encode()}).items():
            (path := Path(folder, name.lstrip("/"))).parent.mkdir(
                parents=True, exist_ok=True
            )
            path.write_bytes(data)
        command = [shutil.which("node") or "node", "driver.mjs"]
        try:
            subprocess.run(
                command, cwd=folder, check=True, capture_output=True, timeout=PATIENCE
            )
        except (OSError, subprocess.SubprocessError):
            return {}
        out = Path(folder, "compiled")
        return {p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*.pyc")}


def with_bytecode(files: Files) -> Files:
    """Pyodide's and NumPy's files, with bytecode in place of those modules' sources."""
    compiled = _compiled(files)

    def swapped(sources: Files) -> Files:
        return dict(
            (f"{name}c", compiled[f"{name}c"]) if f"{name}c" in compiled else (name, data)
            for name, data in sources.items()
        )

    library = io.BytesIO()
    # Stored as it is, since the archive that holds it is compressed, and more tightly.
    with (
        zipfile.ZipFile(io.BytesIO(files[LIBRARY])) as old,
        zipfile.ZipFile(library, "w") as new,
    ):
        for name, data in swapped({n: old.read(n) for n in old.namelist()}).items():
            new.writestr(zipfile.ZipInfo(name), data)
    return swapped(files) | {LIBRARY: library.getvalue()}
