"""What the build keeps of each notebook's last run, besides its outputs.

That is the files that it read, and the frames of its labs. A lab is not drawn again if
neither those files nor the code up to the end of its cell has changed.
"""

from __future__ import annotations

import hashlib
import shutil
from pathlib import Path
from typing import Any

from .. import _reads
from ..labs.store import VARIABLE


def _code(cells: list[Any]) -> str:
    sources = [cell.source for cell in cells if cell.cell_type == "code"]
    return hashlib.sha256(repr(sources).encode()).hexdigest()[:16]


class LastRun:
    def __init__(self, cache: str, docname: str) -> None:
        self.folder = Path(cache, "runs", hashlib.sha256(docname.encode()).hexdigest()[:16])
        self._log, self._finished = self.folder / "reads", self.folder / "finished"

    def data_changed(self) -> bool:
        return self.folder.exists() and not _reads.unchanged(self._log)

    def stands_for(self, notebook: Any) -> bool:
        """Whether it ran this code to the end, on today's data."""
        ended = self._finished.exists() and self._finished.read_text()
        return ended == _code(notebook.cells) and not self.data_changed()

    def begin(self) -> dict[str, Any]:
        """Gives the arguments with which to start the kernel."""
        if self.data_changed():
            shutil.rmtree(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._finished.unlink(missing_ok=True)
        self._log.touch()
        start = f"__import__('lsqlab._reads')._reads.watch({str(self._log)!r})"
        return {
            "extra_arguments": [f"--IPKernelApp.exec_lines={start}"],
            "env": {VARIABLE: str(self.folder)},
        }

    def reach(self, notebook: Any, index: int) -> None:
        """Tell the kernel's labs what code they come after."""
        (self.folder / "cell").write_text(_code(notebook.cells[: index + 1]))

    def finish(self, notebook: Any) -> None:
        current = {_code(notebook.cells[: i + 1]) for i in range(len(notebook.cells))}
        for frames in self.folder.glob("*.html"):
            if frames.name.partition("-")[0] not in current:
                frames.unlink()
        self._finished.write_text(_code(notebook.cells))
