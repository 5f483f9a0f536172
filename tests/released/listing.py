"""What a release offers, read from the package and from its built book.

To pin a new release, build its book and run `python -m tests.released.listing`.
"""

import argparse
import dataclasses
import inspect
import json
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path

STORED = Path(__file__).with_name("released.json")
MODULES = ("linear", "fitting", "nonlinear", "problems", "labs", "labs.draw", "exercises")
PROTOCOLS = ("__call__", "__len__", "__iter__", "__getitem__", "__bool__")


def exported(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if name[0] != "_" and getattr(value, "__module__", None) == module.__name__
    ]


def default_text(value):
    """A default as source code. A function stands for itself by name."""
    return repr(getattr(value, "__name__", value))


def signature(function):
    """The parameters as they would be written in a lambda, or None if there are none."""
    try:
        found = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    plain = [
        p.replace(
            annotation=p.empty,
            default=p.empty if p.default is p.empty else _Source(default_text(p.default)),
        )
        for p in found.parameters.values()
    ]
    return str(inspect.Signature(plain))[1:-1]


class _Source(str):
    def __repr__(self):
        return str(self)


def members(cls):
    """The public fields, properties and methods of a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("lsqlab")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if name[0] != "_" or name in PROTOCOLS)


def package():
    """The signature of every exported name and method, and each class's members."""
    names, fields, seen = {}, {}, set()
    for module in map(import_module, ["lsqlab", *(f"lsqlab.{m}" for m in MODULES)]):
        for name in exported(module):
            path, value = f"{module.__name__}:{name}", getattr(module, name)
            names[path] = signature(value)
            if inspect.isclass(value) and value not in seen:
                seen.add(value)
                fields[path] = members(value)
                for member in fields[path]:
                    if inspect.isfunction(method := getattr(value, member, None)):
                        names[f"{path}.{member}"] = signature(method)
    return names, fields


def commands():
    """The flags and positional arguments of each command, with their defaults."""

    def arguments(parser):
        return [
            f"{flag}={action.default!r}"
            for action in parser._actions
            for flag in action.option_strings or [action.metavar or action.dest]
        ]

    top = import_module("lsqlab.cli")._parser()
    (sub,) = (a for a in top._actions if isinstance(a, argparse._SubParsersAction))
    return {"": arguments(top)} | {n: arguments(p) for n, p in sub.choices.items()}


class _Labs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.labs, self.lab, self.menu = {}, None, None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "figure" and given.get("id") == f"lab-{given.get('data-lab')}":
            self.lab = self.labs.setdefault(given["data-lab"], {})
        elif self.lab is not None and tag == "select" and "name" in given:
            self.menu = self.lab[given["name"]] = []
        elif self.lab is not None and tag == "option":
            self.menu.append(given["value"])
        elif self.lab is not None and given.get("type") == "range":
            stops = json.loads(given["data-dial"])["stops"]
            self.lab.setdefault(given["name"], []).append([stops[0], stops[-1]])

    def handle_endtag(self, tag):
        if tag == "figure":
            self.lab = None


def labs(page):
    """For each lab and control of a page: a menu's options, or the ends of its sliders."""
    parser = _Labs()
    parser.feed(page.read_text(encoding="utf-8"))
    return parser.labs


def write(site):
    names, fields = package()
    pages = {page.stem: labs(page) for page in sorted(site.glob("book/*.html"))}
    parts = {"names": names, "members": fields, "commands": commands(), "pages": pages}
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f'"{k}": {json.dumps(v, ensure_ascii=False)}' for k, v in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    STORED.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path("_build/html"))
