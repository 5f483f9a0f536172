"""Reach into a lab's Jupyter view, as a reader's mouse would."""

import ipywidgets as widgets


def _descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from _descendants(child)


def controls(lab, kind=(widgets.SelectionSlider, widgets.Dropdown)):
    return [widget for widget in _descendants(lab.widget) if isinstance(widget, kind)]


def shown(lab):
    """The markup of the moving layer and of what stands under it."""
    return "".join(html.value for html in controls(lab, widgets.HTML)[-2:])


def picture(lab):
    """The markup of the backdrop and of the moving layer."""
    return "".join(html.value for html in controls(lab, widgets.HTML)[-3:-1])
