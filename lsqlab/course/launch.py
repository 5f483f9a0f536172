"""Start the builder and JupyterLab, each in a process that is set up for it."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess
import sys
import sysconfig
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from . import CourseError, origin

BUILDING = (
    "jupyter-book",
    "sphinx-exercise",
    "sphinx-proof",
    "sphinx-mathjax-offline",
    "psutil",
)
EDITING = ("jupyterlab", "jupyterlab-myst")

# The builder leaves Ctrl-C to its parent, which ends it together with its kernels. It also
# hides an optional IRI checker, whose grammar jsonschema would take seconds to compile.
BUILDER = (
    "import signal, sys; signal.signal(signal.SIGINT, lambda *_: None); "
    "sys.modules['rfc3987_syntax'] = None; "
    "from lsqlab.course.builder import main; sys.exit(main(*sys.argv[1:]))"
)


def find_course(folder: Path) -> Path:
    if not folder.is_dir():
        raise CourseError(f"{folder} is not a folder; `lsqlab new DIR` writes a course")
    course = folder.resolve()
    for name in ("_config.yml", "_toc.yml"):
        if not (course / name).is_file():
            raise CourseError(
                f"{course} is not a course: it has no {name}; `lsqlab new DIR` writes one"
            )
    return course


def site(course: Path) -> Path:
    return course / "_build" / "html"


def _require(names: tuple[str, ...]) -> None:
    for name in names:
        try:
            distribution(name)
        except PackageNotFoundError:
            address = origin.address() or "<address of its wheel or git repository>"
            raise CourseError(
                f"this needs the [book] extra ({name} is missing); run: "
                f'"{sys.executable}" -m pip install "lsqlab[book] @ {address}"'
            ) from None


def _environment() -> dict[str, str]:
    """As if this virtual environment were activated, in a UTF-8 locale."""
    path = [sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)]
    return {
        "JUPYTER_PREFER_ENV_PATH": "1",
        **os.environ,
        "PATH": os.pathsep.join(path),
        "PYTHONUTF8": "1",
    }


def _end_with_kernels(builder: subprocess.Popen[bytes]) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(builder.pid)
        parent.suspend()  # so that it starts no more kernels
        for kernel in parent.children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                kernel.kill()


def _exit_status(process: subprocess.Popen[bytes]) -> int:
    """Wait in short spells, since on Windows Ctrl-C does not interrupt a wait."""
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(0.2)


def build(course: Path, strict: bool, no_solutions: bool) -> int:
    """Build the site. Gives the exit status; the builder has told of any failure."""
    _require(BUILDING)
    flags = ["strict"] * strict + ["no-solutions"] * no_solutions
    command = [sys.executable, "-P", "-u", "-c", BUILDER, str(course), *flags]
    with subprocess.Popen(command, env=_environment(), stdin=subprocess.DEVNULL) as builder:
        try:
            status = _exit_status(builder)
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                _end_with_kernels(builder)
            finally:
                builder.kill()
            raise
    if status < 0:
        raise CourseError(f"the build was ended by signal {-status}")
    return status


def lab(course: Path, arguments: list[str]) -> int:
    """Run JupyterLab in the course, with its file browser on the chapters."""
    _require(EDITING)
    command = [sys.executable, "-P", "-m", "jupyterlab", *arguments]
    os.chdir(course)
    # The arguments may choose what to open, by a path or by an option.
    if not any(os.path.exists(a) or re.match(r"--[\w.-]+dir\b", a) for a in arguments):
        command.append(f"--ServerApp.root_dir={course}")
        if os.path.isdir("book"):
            command.append("--FileContentsManager.preferred_dir=book")
    if os.name == "posix":  # JupyterLab has its own way with Ctrl-C
        os.execve(sys.executable, command, _environment())
    # The console sends it Ctrl-C too. Were we interrupted, we would kill it outright.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=_environment())
