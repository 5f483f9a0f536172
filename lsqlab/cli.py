"""The `lsqlab` command: copy the course, build it, serve it, or open it in JupyterLab."""

from __future__ import annotations

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from lsqlab.course import CourseError, launch, new, serve

INTERRUPTED = 130


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text} is not a number from 0 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lsqlab", description="An interactive course book on least squares."
    )
    parser.add_argument(
        "--version", action="version", version=f"lsqlab {version('lsqlab')}"
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    copy = command("new", "write an editable copy of the course")
    copy.add_argument("folder", metavar="DIR", help="a folder that is new or empty")
    build = command("build", "build the book into DIR/_build/html")
    server = command("serve", "build the book and serve it to this computer")
    lab = command(
        "lab", "open the chapters in JupyterLab, which gets any further arguments"
    )
    for sub in (build, server, lab):
        sub.add_argument(
            "folder", metavar="DIR", nargs="?", default=".", help="the course (default: .)"
        )
    for sub in (build, server):
        sub.add_argument("--strict", action="store_true", help="make warnings errors")
        sub.add_argument(
            "--no-solutions", action="store_true", help="leave out solutions and answers"
        )
    server.add_argument(
        "--port", type=_port, default=8000, help="default: 8000; 0 takes any free port"
    )
    return parser


def _split(words: list[str]) -> tuple[list[str], list[str]]:
    """Our arguments and JupyterLab's, so that the 9000 of `lab --port 9000` is no DIR."""
    if words[:1] != ["lab"] or words[1:2] in ([], ["-h"], ["--help"]):
        return words, []
    ours = 1 if words[1].startswith("-") else 2
    return words[:ours], [word for word in words[ours:] if word != "--"]


def _run(options: argparse.Namespace, further: list[str]) -> int:
    folder = Path(options.folder).expanduser()
    if options.command == "new":
        new.write_course(folder)
        print(f"Wrote the course to {folder}. To read it, run `lsqlab serve` there.")
        return 0
    course = launch.find_course(folder)
    if options.command == "lab":
        return launch.lab(course, further)
    if options.command == "build":
        return launch.build(course, options.strict, options.no_solutions)
    with serve.listen(launch.site(course), options.port) as server:
        if status := launch.build(course, options.strict, options.no_solutions):
            return status
        serve.until_interrupted(server)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A path prints as the bytes that it was given in, whatever the locale.
            stream.reconfigure(errors="surrogateescape", line_buffering=True)
    ours, further = _split(list(sys.argv[1:] if argv is None else argv))
    options = _parser().parse_args(ours)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        return _run(options, further)
    except (CourseError, OSError) as error:
        print(f"lsqlab: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nlsqlab: interrupted", file=sys.stderr)
        return INTERRUPTED
