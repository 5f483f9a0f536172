"""Where this copy of lsqlab was installed from.

lsqlab is not on PyPI, where its bare name may be a stranger's package, so whatever tells
pip to install it gives an address.
"""

from __future__ import annotations

import json
from importlib.metadata import distribution


def address() -> str | None:
    """The address for `lsqlab @ ...`, if the installer recorded one (PEP 610)."""
    try:
        record = json.loads(distribution("lsqlab").read_text("direct_url.json") or "")
        url = str(record["url"])
        if vcs := record.get("vcs_info"):
            url = url.replace("file:///", "file://localhost/")  # older pip wants a host
            url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    except (ValueError, KeyError, TypeError):
        return None
    if folder := record.get("subdirectory"):
        url += f"#subdirectory={folder}"
    return url
