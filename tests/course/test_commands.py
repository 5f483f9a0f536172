"""`new`, `lab`, the make targets, and what each command refuses."""

import json
import os
import shutil
import socket
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import InvalidRequirement, Requirement

from tests.course import tiny
from tests.course.tiny import ASCII, LSQLAB, ROOT, contents, refusal, run


def test_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert run(*LSQLAB, "--version") == f"lsqlab {project['version']}\n"


def test_new_copies_the_course_and_never_overwrites(tmp_path):
    course = tmp_path / "année 1" / "cours"
    assert str(course) in run(*LSQLAB, "new", course, **ASCII)
    files = contents(course)
    for name in ("_toc.yml", "book/01-fitting.ipynb", ".github/workflows/pages.yml"):
        assert files[name] == (ROOT / name).read_bytes()
    assert {".gitignore", "README.md", "binder/requirements.txt"} < files.keys()
    (course / "_toc.yml").write_text("mine")
    for taken in (course, course / "_toc.yml"):
        assert "already exists" in refusal(*LSQLAB, "new", taken, **ASCII)
    assert contents(course) == {**files, "_toc.yml": b"mine"}


def test_new_fills_the_empty_folder_in_which_it_runs(tmp_path):
    before = tmp_path.stat().st_ino
    run(*LSQLAB, "new", ".", cwd=tmp_path)
    assert (tmp_path / "_toc.yml").exists() and tmp_path.stat().st_ino == before
    assert not list(tmp_path.glob(".lsqlab*"))


def test_new_leaves_nothing_when_a_write_fails(tmp_path):
    small_files = ("sh", "-c", 'ulimit -f 16; exec "$@"', "sh")
    line = refusal(
        *small_files, *LSQLAB, "new", tmp_path / "a/b", PYTHONDONTWRITEBYTECODE="1"
    )
    assert "cannot write" in line
    assert list(tmp_path.iterdir()) == []


def test_new_says_what_to_fill_in_when_the_origin_is_unknown(tmp_path):
    record = tmp_path / "lsqlab-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: lsqlab\nVersion: 1\n")
    run(*LSQLAB, "new", tmp_path / "course", PYTHONPATH=str(tmp_path))
    lines = (tmp_path / "course/requirements.txt").read_text().splitlines()
    assert "FILL IN" in lines[0]
    (line,) = (line for line in lines if not line.startswith("#"))
    with pytest.raises(InvalidRequirement):
        Requirement(line)


@pytest.mark.parametrize("command", ["build", "serve", "lab"])
def test_a_folder_that_is_no_course(tmp_path, command):
    assert "is not a course" in refusal(*LSQLAB, command, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_broken_table_of_contents(tmp_path):
    (tiny.write_course(tmp_path) / "_toc.yml").write_text("root: [book")
    assert "_toc.yml is not valid YAML" in refusal(*LSQLAB, "build", tmp_path)


def test_a_busy_port_is_refused_before_the_build(tmp_path):
    tiny.write_course(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        line = refusal(*LSQLAB, "serve", tmp_path, "--port", str(port))
    assert f"port {port} is in use" in line
    assert not (tmp_path / "_build").exists()


@pytest.mark.parametrize("command", ["build", "lab"])
def test_a_missing_extra(tmp_path, command):
    packages = tmp_path / "packages"
    packages.mkdir()
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if path.name.startswith(("numpy", "scipy", "lsqlab-")):
            (packages / path.name).symlink_to(path)
    course = tiny.write_course(tmp_path / "course")
    bare = (sys.executable, "-S", "-m", "lsqlab")
    line = refusal(*bare, command, course, PYTHONPATH=f"{ROOT}{os.pathsep}{packages}")
    assert 'pip install "lsqlab[book] @ ' in line


def test_lab_serves_the_chapters_and_passes_arguments_on(tmp_path):
    course = tiny.write_course(tmp_path / "été 1")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    flags = "--port", port, "--ip=127.0.0.1", "--no-browser", "--allow-root"
    offline = "--LabApp.extension_manager=readonly"
    with tiny.started(
        *LSQLAB, "lab", *flags, offline, cwd=course, HOME=str(tmp_path), **ASCII
    ) as lab:
        address = tiny.wait_for(lab, r"http://127.0.0.1:\d+/lab\?token=\w+")
        assert f":{port}/" in address
        tiny.wait_for_port(lab, port)
        assert '"preferredPath": "book"' in tiny.fetch(address)
        listing = json.loads(tiny.fetch(address.replace("/lab", "/api/contents/book")))
        assert {"one.ipynb", "été.md"} < {file["name"] for file in listing["content"]}
        lab.terminate()
        tiny.finish(lab)


@pytest.fixture
def checkout(tmp_path):
    """The Makefile, beside a stand-in for Python that notes what it is asked to do."""
    if shutil.which("make", path=os.defpath) is None:
        pytest.skip("make is not installed")
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / "python"
    python.write_text(
        '#!/bin/sh\nif [ "$1" = -c ]; then echo "$REPORTED"; exit; fi\n'
        'echo "$@" >> calls\n'
        'if [ "$2" = venv ]; then mkdir -p .venv/bin; cp "$0" .venv/bin/python; fi\n'
    )
    python.chmod(0o755)
    return tmp_path


def test_make_refuses_an_old_python(checkout):
    output = run("make", "PYTHON=./python", cwd=checkout, status=2, REPORTED="3.10")
    assert "Python 3.11 or later is needed" in output
    assert not (checkout / ".venv").exists()


def test_make_installs_once_and_again_when_the_pins_change(checkout):
    def make(target):
        run("make", target, "PYTHON=./python", cwd=checkout, REPORTED="3.13")
        calls = (checkout / "calls").read_text().splitlines()
        (checkout / "calls").unlink()
        return [" ".join(call.split()[1:3]) for call in calls]

    assert make("book") == ["venv .venv", "pip install", "lsqlab build"]
    assert make("serve") == ["lsqlab serve"]
    assert make("test") == ["lsqlab build", *["pytest -n"] * 3]
    earlier = (checkout / "requirements.txt").stat().st_mtime - 10
    os.utime(checkout / ".venv/.installed", (earlier, earlier))
    assert make("lab") == ["pip install", "lsqlab lab"]
