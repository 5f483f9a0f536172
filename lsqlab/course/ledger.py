"""Make a rebuild say and show all that a build from nothing would.

Sphinx reads a page again only when its file is newer. So it misses a file restored from a
backup, forgets the warnings of a page that did not change, and leaves a link broken after
its target has been added.
"""

from __future__ import annotations

import hashlib
import json
import logging
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import NAMESPACE, is_suppressed_warning


class Ledger(logging.Handler):
    """Keeps the digest of each page that was read to the end without a warning."""

    def __init__(self, app: Sphinx) -> None:
        super().__init__(logging.WARNING)
        self.app, self.file = app, Path(app.doctreedir, "ledger.json")
        self.digests: dict[str, str] = {}
        logging.getLogger(NAMESPACE).addHandler(self)
        app.connect("env-get-outdated", self.outdated)
        app.connect("build-finished", self.finished)

    def emit(self, record: logging.LogRecord) -> None:
        kind = getattr(record, "type", ""), getattr(record, "subtype", "")
        if not is_suppressed_warning(*kind, self.app.config.suppress_warnings):
            self.digests.pop(self.app.env.temp_data.get("docname", ""), None)

    def outdated(
        self,
        app: Sphinx,
        env: BuildEnvironment,
        added: set[str],
        changed: set[str],
        removed: set[str],
    ) -> list[str]:
        self.digests = {
            page: hashlib.sha256(Path(env.doc2path(page)).read_bytes()).hexdigest()
            for page in env.found_docs
        }
        try:
            known = {} if added or removed else json.loads(self.file.read_bytes())
        except (OSError, ValueError):
            known = {}
        # The front page holds the contents, which Sphinx checks only if it reads something.
        known.pop(app.config.root_doc, None)
        clean = {
            page: digest
            for page, digest in self.digests.items()
            if known.get(page) == digest and page not in changed
        }
        self._write(clean)  # in case this build is cut short
        return sorted(env.found_docs - clean.keys() - added)

    def finished(self, app: Sphinx, error: Exception | None) -> None:
        if error is None:
            self._write(self.digests)

    def _write(self, digests: dict[str, str]) -> None:
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self.file.write_text(json.dumps(digests), encoding="utf-8")
