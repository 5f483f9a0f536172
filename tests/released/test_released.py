"""Programs, links and course copies made with the last release go on working.

`released.json` lists what commit 98888c2 offered, and `course/` holds its settings and one
of its chapters. Neither is ever edited to make a test pass.
"""

import ast
import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.book.conftest import site  # noqa: F401
from tests.released import listing

RELEASED = json.loads(listing.STORED.read_text(encoding="utf-8"))
CHAPTER = "01-fitting"


def faults_of_signature(released, function):
    """How a call that suited the released parameters could now fail, or differ."""
    old = ast.parse(f"lambda {released}: 0", mode="eval").body.args
    now = inspect.signature(function).parameters
    ordered = [p.name for p in now.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    positional = [a.arg for a in old.posonlyargs + old.args]
    defaults = dict(zip(positional[::-1], old.defaults[::-1], strict=False))
    defaults |= {a.arg: d for a, d in zip(old.kwonlyargs, old.kw_defaults, strict=True)}
    if ordered[: len(positional)] != positional:
        yield f"the order is {ordered}"
    for name in (a.arg for a in old.args + old.kwonlyargs):
        if name not in now or now[name].kind == now[name].POSITIONAL_ONLY:
            yield f"{name} is no longer a keyword"
        elif defaults.get(name) is not None:
            today = ast.unparse(
                ast.parse(listing.default_text(now[name].default), mode="eval")
            )
            if today != ast.unparse(defaults[name]):
                yield f"the default of {name} is {today}"
    kinds = {p.kind for p in now.values()}
    rest = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    for star, kind in zip((old.vararg, old.kwarg), rest, strict=True):
        if star and kind not in kinds:
            yield f"*{star.arg} has gone"
    for name, p in now.items():
        required = p.default is p.empty and p.kind not in rest
        if required and name not in positional and name not in defaults:
            yield f"{name} is new and has no default"


@pytest.mark.parametrize(
    ("today", "count"),
    [
        (lambda a, b=1, d=0, *, c="x", e=0: 0, 0),
        (lambda a=None, b=1, *, c="x": 0, 0),
        (lambda a, d=0, b=1, *, c="x": 0, 1),
        (lambda a, b=2, *, c="x": 0, 1),
        (lambda a, /, b=1, *, c="x": 0, 1),
        (lambda a, b=1: 0, 1),
        (lambda a, b=1, *, c="x", d: 0, 1),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(today, count):
    assert len(list(faults_of_signature("a, b=1, *, c='x'", today))) == count


def test_every_name_takes_the_arguments_that_it_took():
    faults = []
    for path, released in RELEASED["names"].items():
        value = pkgutil.resolve_name(path)
        module, name = path.split(":")
        if name.split(".")[0] not in listing.exported(pkgutil.resolve_name(module)):
            faults.append(f"{path} is not exported")
        if released is not None:
            faults += [f"{path}: {why}" for why in faults_of_signature(released, value)]
    assert not faults


def test_every_class_has_the_fields_that_it_had():
    lost = {
        path: set(members) - set(listing.members(pkgutil.resolve_name(path)))
        for path, members in RELEASED["members"].items()
    }
    assert not {path: names for path, names in lost.items() if names}


def test_every_command_has_the_flags_that_it_had():
    today = listing.commands()
    for command, flags in RELEASED["commands"].items():
        assert set(flags) <= set(today[command])


def assert_same_labs(name, page):
    today = listing.labs(page)
    for lab, controls in RELEASED["pages"][name].items():
        for control, released in controls.items():
            now, link = today[lab][control], f"{name}.html?{lab}.{control}"
            if isinstance(released[0], str):
                assert set(released) <= set(now), link
            else:
                for (low, high), (first, last) in zip(released, now, strict=True):
                    assert first <= low and high <= last, link


@pytest.mark.parametrize("name", RELEASED["pages"])
def test_every_page_has_the_labs_controls_and_options_that_it_had(name, site):  # noqa: F811
    assert_same_labs(name, site / "book" / f"{name}.html")


def test_a_released_chapter_builds_whole_with_the_released_settings(tmp_path):
    course = shutil.copytree(Path(__file__).with_name("course"), tmp_path / "course")
    (course / "_toc.yml").write_text(f"format: jb-book\nroot: book/{CHAPTER}\n")
    # Not strict, since the chapter links to others that are not here.
    command = [sys.executable, "-m", "lsqlab", "build", str(course)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    warnings = re.findall(r"(?:WARNING|ERROR): .*", done.stdout + done.stderr)
    assert not [text for text in warnings if "xref_missing" not in text]

    page = course / "_build" / "html" / "book" / f"{CHAPTER}.html"
    assert_same_labs(CHAPTER, page)
    markup = page.read_text(encoding="utf-8")
    source = (course / "book" / f"{CHAPTER}.ipynb").read_text(encoding="utf-8")
    boxes = re.findall(r'"ask\((?:\\n",\s*"\s*)?\\"([\w-]+)', source)
    assert boxes and re.findall(r'data-answer="([\w-]+)"', markup) == boxes
    assert "raise NotImplementedError" in re.sub(r"<[^>]*>", "", markup)
