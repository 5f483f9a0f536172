"""Try at build time, with only what a page has, to give exercises their chapter's names."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .cells import stand_in_for_labs, supply, wanted_by, write_files
from .chapter_names import names_in

PATIENCE = 60  # seconds; a page is several times slower, and does this at every run
# Hides every other package before lsqlab is imported, as it would bring in SciPy.
PROGRAM = """
import sys
from importlib.machinery import PathFinder

class PageImports(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        top = name.partition(".")[0]
        if top in (*sys.stdlib_module_names, "numpy", "lsqlab") or top[0] == "_":
            return super().find_spec(name, path, target)

sys.meta_path[sys.meta_path.index(PathFinder)] = PageImports
sys.path.insert(0, sys.argv[1])
from lsqlab.browser.rehearsal import rehearse
rehearse()
"""


def rehearse() -> None:
    chapter, uses = json.load(sys.stdin)
    stand_in_for_labs()
    write_files(chapter["files"])
    found = []
    for above, code in uses:
        lost = supply(wanted_by(code), chapter["cells"][:above], {})
        for module in names_in(compile(code, "", "exec")).imports:
            if find_spec(module) is None:
                lost[module] = "a page has only NumPy, lsqlab and the standard library"
        found.append(lost)
    print(f"\n{json.dumps(found)}")


def missing_names(chapter: Any, uses: list[tuple[int, str]]) -> list[dict[str, str]]:
    """For each piece of code below so many cells: the names that it would lack, and why."""
    command = [sys.executable, "-P", "-c", PROGRAM, str(Path(__file__).parents[2])]
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                command,
                input=json.dumps([chapter, uses]).encode(),
                cwd=folder,
                capture_output=True,
                timeout=PATIENCE,
            )
        except subprocess.TimeoutExpired:
            return [{"its names": f"they take over {PATIENCE} s to compute"} for _ in uses]
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return [{"its names": reason} for _ in uses]
    return list(json.loads(done.stdout.splitlines()[-1]))
