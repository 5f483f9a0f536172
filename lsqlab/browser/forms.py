"""The markup of an editor, which editors.js brings to life."""

from __future__ import annotations

from html import escape

BUTTONS = {"stop": "Stop", "reset": "Reset", "download": "Download"}


def editor_form(code: str, label: str, **data: object) -> str:
    """A form whose `data-` attributes are the keyword arguments."""
    attributes = "".join(f' data-{key}="{escape(str(v))}"' for key, v in data.items())
    # Disabled until the script runs. Without it, method="dialog" reloads nothing.
    buttons = "".join(
        f'<button type="button" data-action="{action}" disabled>{words}</button>'
        for action, words in BUTTONS.items()
    )
    return (
        f'<form class="py-form py-editor"{attributes} method="dialog" autocomplete="off">'
        f'<textarea aria-label="{escape(label)}" rows="{len(code.splitlines()) + 1}" '
        'wrap="off" spellcheck="false" autocapitalize="off" autocorrect="off">'
        f"\n{escape(code)}</textarea>"
        f'<div class="py-buttons"><button type="submit" disabled>Run</button>{buttons}'
        '<span class="py-keys">Shift+Enter runs. Esc, then Tab, leaves the editor.</span>'
        "</div><noscript>Running it here needs JavaScript.</noscript>"
        '<div class="py-progress" role="status"></div>'
        '<div class="py-notice" role="status"></div>'
        '<div data-output><pre class="py-printed" tabindex="0" hidden></pre>'
        '<div role="status" data-verdict=""></div></div></form>'
    )
