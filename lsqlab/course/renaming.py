"""Rename a folder, though on Windows a virus scanner or a server may be reading in it."""

from __future__ import annotations

import time
from pathlib import Path

PAUSES = (0.1, 0.2, 0.5, 1, 2)  # seconds


def rename_patiently(path: Path, target: Path) -> None:
    for pause in PAUSES:
        try:
            path.rename(target)
            return
        except PermissionError as error:
            if not hasattr(error, "winerror"):  # elsewhere an open file is no obstacle
                raise
            time.sleep(pause)
    path.rename(target)
