"""Note the files that a notebook reads, so that the build can tell when one has changed."""

from __future__ import annotations

import hashlib
import json
import os
import site
import sys
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

# Not data: Python's own files, this package, which the cache is keyed on, and the system's.
IGNORED = tuple(
    os.path.join(folder, "")
    for folder in (sys.prefix, sys.base_prefix, site.getusersitepackages())
    + (os.path.dirname(__file__), "/proc", "/sys", "/dev")
)


def _stamp(path: str) -> str:
    """A digest of a file's content or of a folder's names; empty if there is neither."""
    try:
        if os.path.isdir(path):
            return hashlib.sha256(json.dumps(sorted(os.listdir(path))).encode()).hexdigest()
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return ""


def watch(log: str) -> None:
    """From now on, add to the log each file that this process reads or folder it lists."""
    seen: set[str] = set()
    ignored = (*IGNORED, os.path.dirname(os.path.abspath(log)))

    def note(event: str, details: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir") or isinstance(details[0], int):
            return
        path = os.path.abspath(os.fsdecode(details[0] or "."))
        importing = "importlib" in sys._getframe(1).f_code.co_filename
        if event == "open" and details[2] & (os.O_WRONLY | os.O_CREAT):
            return
        if event != "open" and importing:
            return
        if importing and Path(path).parent.name == "__pycache__":
            path = source_from_cache(path)
        if path not in seen and not (path + os.sep).startswith(ignored):
            seen.add(path)  # first, since the lines below come back here
            line = json.dumps([path, _stamp(path)])
            with open(log, "a", encoding="utf-8") as file:
                print(line, file=file)

    sys.addaudithook(note)


def unchanged(log: Path) -> bool:
    """Whether all that the log lists is still as it was read."""
    try:
        lines = set(log.read_text(encoding="utf-8").splitlines())
        return all(_stamp(path) == stamp for path, stamp in map(json.loads, lines))
    except (OSError, ValueError):
        return False
